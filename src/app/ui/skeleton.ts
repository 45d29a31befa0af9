import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';

/** Grey blocks that hold the place of content on its way. They join the parent's layout. */
@Component({
  selector: 'app-skeleton',
  template: `
    @for (block of blocks(); track $index) {
      <div [style.height.px]="height()"></div>
    }
  `,
  styles: `
    :host {
      display: contents;
    }

    div {
      margin: var(--skeleton-margin, 0);
      border-radius: 10px;
      background: #e7eaf1;
      animation: pulse 0.9s ease-in-out infinite alternate;
    }

    @keyframes pulse {
      to {
        opacity: 0.45;
      }
    }
  `,
  host: { 'aria-hidden': 'true' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Skeleton {
  readonly count = input(1);
  readonly height = input.required<number>();
  protected readonly blocks = computed(() => Array.from({ length: this.count() }));
}
