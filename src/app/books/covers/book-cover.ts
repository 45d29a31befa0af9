import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';
import type { Book } from '../../../api/rows';

/** The uploaded cover, or a plain cloth binding with the title's initial. */
@Component({
  selector: 'app-book-cover',
  template: `
    @if (book().cover; as cover) {
      <img [src]="cover" [alt]="'Cover of ' + book().title" />
    } @else {
      <span aria-hidden="true">{{ initial() }}</span>
    }
  `,
  styles: `
    :host {
      display: grid;
      flex: none;
      place-items: center;
      overflow: hidden;
      width: 68px;
      height: 100px;
      border-radius: 3px 7px 7px 3px;
      background: oklch(48% 0.08 var(--hue));
      box-shadow: inset 5px 0 #0003;
      color: #f6ecd4;
      font:
        32px Georgia,
        serif;
    }

    img {
      width: inherit;
      height: inherit;
      object-fit: cover;
    }
  `,
  host: { '[style.--hue]': 'book().id * 137' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class BookCover {
  readonly book = input.required<Book>();
  protected readonly initial = computed(() => this.book().title.replace(/^(The|A) /, '')[0]);
}
