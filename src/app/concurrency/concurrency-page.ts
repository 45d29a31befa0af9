import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { Icon } from '../ui/icon';
import { Timeline } from './timeline';
import { TraceBar } from './trace-bar';

const SHORTEST_AXIS = 6400;

@Component({
  selector: 'app-concurrency-page',
  imports: [Icon, MatButton, TraceBar],
  providers: [Timeline],
  templateUrl: './concurrency-page.html',
  styleUrl: './concurrency-page.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export default class ConcurrencyPage {
  protected readonly timeline = inject(Timeline);

  /** The milliseconds that the chart's width stands for; it grows with a long round. */
  protected readonly axisLength = computed(() => {
    const endings = this.timeline.lanes.flatMap(({ traces }) =>
      traces().map(({ endedAt }) => endedAt ?? 0),
    );
    return Math.max(SHORTEST_AXIS, 1.03 * Math.max(this.timeline.now() ?? 0, ...endings));
  });

  protected readonly seconds = computed(() =>
    Array.from({ length: Math.ceil(this.axisLength() / 1000) }, (_, second) => second),
  );

  constructor() {
    this.timeline.playBurst();
  }
}
