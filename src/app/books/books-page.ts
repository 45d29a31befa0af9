import { ChangeDetectionStrategy, Component, inject, Injector, signal } from '@angular/core';
import { MatDialog } from '@angular/material/dialog';
import type { Book } from '../../api/rows';
import { ErrorBanner } from '../ui/error-banner';
import { ReloadButton } from '../ui/reload-button';
import { SearchBox } from '../ui/search-box';
import { Skeleton } from '../ui/skeleton';
import { BookCard } from './book-card';
import { BooksStore } from './books-store';
import { CoverDialog } from './covers/cover-dialog';
import { EditDialog } from './edit-dialog';

@Component({
  selector: 'app-books-page',
  imports: [BookCard, ErrorBanner, ReloadButton, SearchBox, Skeleton],
  templateUrl: './books-page.html',
  styles: `
    .shelf {
      display: grid;
      grid-template-columns: repeat(auto-fill, minmax(270px, 1fr));
      gap: 12px;
    }

    .empty {
      grid-column: 1 / -1;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class BooksPage {
  private readonly dialog = inject(MatDialog);
  // Dialogs live outside the route, so they need its injector to find the store.
  private readonly dialogConfig = { injector: inject(Injector), width: '480px' };

  protected readonly store = inject(BooksStore);
  protected readonly term = signal('');

  constructor() {
    // Given a signal, a service makes a request for each of its values.
    this.store.search(this.term);
  }

  protected edit(book: Book): void {
    this.dialog.open(EditDialog, { ...this.dialogConfig, data: book });
  }

  protected changeCover(book: Book): void {
    this.dialog.open(CoverDialog, { ...this.dialogConfig, data: book });
  }
}
