import { Observable, timer } from 'rxjs';
import type { Host } from './host';

/** A timer in the host's outer zone, whichever zone subscribes. With `Infinity` it never fires. */
export function wait(milliseconds: number, host: Host): Observable<unknown> {
  return new Observable((subscriber) => {
    if (milliseconds !== Infinity)
      host.outsideZone(() => timer(milliseconds).subscribe(subscriber));
  });
}
