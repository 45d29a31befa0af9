import { ChangeDetectionStrategy, Component, input, output } from '@angular/core';
import { MatIconButton } from '@angular/material/button';
import type { Book } from '../../api/rows';
import { Icon } from '../ui/icon';
import { RowStatus } from '../ui/row-status';
import { BookCover } from './covers/book-cover';

@Component({
  selector: 'app-book-card',
  imports: [BookCover, Icon, MatIconButton, RowStatus],
  template: `
    <app-book-cover [book]="book()" />
    <h2>{{ book().title }}</h2>
    <p class="muted ellipsis">{{ book().author }} · {{ book().year }}</p>
    <footer>
      <button matIconButton aria-label="Edit" title="Edit" (click)="edit.emit()">
        <app-icon name="edit" />
      </button>
      <button
        matIconButton
        aria-label="Change cover"
        title="Change cover"
        (click)="changeCover.emit()"
      >
        <app-icon name="image" />
      </button>
      <button matIconButton aria-label="Delete" title="Delete" (click)="delete.emit()">
        <app-icon name="delete" />
      </button>
      <app-row-status [pending]="saving() || deleting()" [error]="error()" />
    </footer>
  `,
  styles: `
    :host {
      display: grid;
      grid-template: auto auto 1fr / auto minmax(0, 1fr);
      gap: 0 14px;
      padding: 12px;
      transition: opacity 0.2s;
    }

    :host([inert]) {
      opacity: 0.55;
    }

    app-book-cover {
      grid-row: 1 / -1;
    }

    h2 {
      margin: 2px 0;
      font: 500 15px/20px var(--mat-sys-title-medium-font);
      overflow-wrap: anywhere;
    }

    p {
      margin: 0;
      font-size: 13px;
    }

    footer {
      display: flex;
      align-items: center;
      align-self: end;
      margin: 0 0 -6px -8px;
    }

    app-row-status {
      margin-left: auto;
    }
  `,
  host: { class: 'card', role: 'article', '[inert]': 'deleting()' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class BookCard {
  readonly book = input.required<Book>();
  readonly saving = input.required<boolean>();
  readonly deleting = input.required<boolean>();
  readonly error = input.required<unknown>();

  readonly edit = output();
  readonly changeCover = output();
  readonly delete = output();
}
