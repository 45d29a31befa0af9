import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';
import type { Trace } from './trace';

/** Draws one request: a hatched stretch while it waits, and a bar while it runs. */
@Component({
  selector: 'app-trace-bar',
  template: `
    <span class="wait" aria-hidden="true" [style.--time]="waited()">
      @if (waited() > 600) {
        {{ trace().label }} waits
      }
    </span>
    <span class="bar" [class]="trace().phase" [style.--time]="ran()">
      {{ trace().label }} {{ trace().phase }}
    </span>
  `,
  styleUrl: './trace-bar.scss',
  host: {
    role: 'listitem',
    '[attr.aria-label]': 'trace().label + " " + trace().phase',
    '[style.--time]': 'trace().askedAt',
  },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class TraceBar {
  readonly trace = input.required<Trace>();
  readonly now = input.required<number>();

  private readonly end = computed(() => this.trace().endedAt ?? this.now());
  private readonly start = computed(() => this.trace().startedAt ?? this.end());

  protected readonly waited = computed(() => Math.max(0, this.start() - this.trace().askedAt));
  protected readonly ran = computed(() => Math.max(0, this.end() - this.start()));
}
