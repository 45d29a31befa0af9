import { type ɵcreateHost, ɵLONGEST_DELAY } from 'ngrx-signal-service';
import { noop } from 'rxjs';

/** The milliseconds since `time`, also if the clock was set back. What never was is endlessly old. */
export function ageOf(time = Infinity): number {
  return Math.abs(Date.now() - time);
}

/** Starts a timer, and gives the way to stop it. */
export type Later = (run: () => void, delay: number) => () => void;

/** Its timers leave the application stable, and never run on a server. */
export function createLater(host: ReturnType<typeof ɵcreateHost>, isServer: boolean): Later {
  return (run, delay) => {
    if (isServer || delay > ɵLONGEST_DELAY) return noop;
    const timer = host.outsideZone(() => setTimeout(run, delay));
    return () => clearTimeout(timer);
  };
}
