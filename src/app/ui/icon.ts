import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';

const RING = 'M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0';
const PATHS = {
  add: 'M12 5v14M5 12h14',
  alert: `${RING}M12 7.5v5M12 16.3v.2`,
  back: 'M19 12H5M11 6l-6 6 6 6',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  closed: `${RING}M8 12.3l2.8 2.8L16 9.5`,
  delete: 'M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5',
  edit: 'M4 20l1-5L16 4l4 4L9 19zM13 7l4 4',
  forward: 'M9 6l6 6-6 6',
  grip: 'M5 9h14M5 15h14',
  image: 'M4 5h16v14H4zM4 16l5-5 6 6M14 15l2-2 4 4M15.5 9h.1',
  open: `${RING}M11 12a1 1 0 1 0 2 0a1 1 0 1 0-2 0`,
  play: 'M7 5v14l12-7z',
  reload: 'M19 14a7.3 7.3 0 1 1-1.5-6.6L20 10M20 4.5V10h-5.5',
  search: 'M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L20 20',
};

export type IconName = keyof typeof PATHS;

@Component({
  selector: 'app-icon',
  template: '<svg viewBox="0 0 24 24" aria-hidden="true"><path [attr.d]="path()" /></svg>',
  styles: `
    :host {
      display: inline-flex;
      flex: none;
      vertical-align: top;
    }

    :host([matButtonIcon]) {
      margin-inline: -6px 6px;
    }

    svg {
      width: 20px;
      height: 20px;
      fill: none;
      stroke: currentColor;
      stroke-width: 1.8;
      stroke-linecap: round;
      stroke-linejoin: round;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Icon {
  readonly name = input.required<IconName>();
  protected readonly path = computed(() => PATHS[this.name()]);
}
