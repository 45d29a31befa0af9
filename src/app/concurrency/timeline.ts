import { computed, Injectable, signal } from '@angular/core';
import { createService } from 'ngrx-signal-service';
import { animationFrames, map, take, takeWhile, timer } from 'rxjs';
import { MODES } from './modes';
import { recordEvent, type Trace } from './trace';

const HANDLING_TIME = 2000;
const BURST_GAP = 750;
const LABELS = 'ABCDEF';

/** One service per mode, all with the same handler, and a record of what each did this round. */
@Injectable()
export class Timeline {
  private roundStart = 0;

  readonly lanes = MODES.map((mode) => {
    const traces = signal<readonly Trace[]>([]);
    const service = createService({
      concurrency: mode.name,
      handler: (label: string) => timer(HANDLING_TIME).pipe(map(() => label)),
    });
    // The stream completes when the page is left, so there is nothing to unsubscribe.
    service.events.subscribe((event) =>
      traces.update((recorded) => recordEvent(recorded, event, this.elapsed())),
    );
    return { mode, service, traces };
  });

  private readonly running = computed(() => this.lanes.some(({ service }) => service.isActive()));

  private readonly clock = createService({
    concurrency: 'blocking',
    background: true,
    initialState: 0,
    handler: () =>
      animationFrames().pipe(
        map(() => this.elapsed()),
        takeWhile(() => this.running()),
      ),
  });

  private readonly burst = createService({
    handler: () => timer(0, BURST_GAP).pipe(take(3)),
    on: { next: () => this.send() },
  });

  /** The requests of this round, which every lane has received alike. */
  readonly requests = this.lanes[0].traces.asReadonly();
  readonly now = computed(() => (this.running() ? this.clock.state() : null));
  readonly full = computed(() => this.running() && this.requests().length === LABELS.length);

  /** Sends one request to every mode. After a pause, it begins a new round. */
  send(): void {
    if (this.full()) return;
    if (!this.running()) this.clear();

    const label = LABELS[this.requests().length];
    for (const { service } of this.lanes) service(label);
    this.clock();
  }

  playBurst(): void {
    this.burst.reset();
    this.clear();
    this.burst();
  }

  private clear(): void {
    for (const { service, traces } of this.lanes) {
      service.reset();
      traces.set([]);
    }
    this.clock.reset();
    this.roundStart = performance.now();
  }

  private elapsed(): number {
    return performance.now() - this.roundStart;
  }
}
