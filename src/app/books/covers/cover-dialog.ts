import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { MAT_DIALOG_DATA, MatDialogModule } from '@angular/material/dialog';
import { COVER_TYPES, MAX_COVER_MEGABYTES } from '../../../api/cover-rules';
import type { Book } from '../../../api/rows';
import { BooksStore } from '../books-store';
import { BookCover } from './book-cover';
import { UploadRow } from './upload-row';

@Component({
  selector: 'app-cover-dialog',
  imports: [BookCover, MatButton, MatDialogModule, UploadRow],
  template: `
    <h2 mat-dialog-title>Cover of “{{ book().title }}”</h2>
    <mat-dialog-content>
      <div class="picker">
        <app-book-cover [book]="book()" />
        <div>
          <p>
            An image of up to {{ maxMegabytes }} MB. Uploads go one at a time, and carry on when you
            close this dialog.
          </p>
          <button matButton="tonal" (click)="picker.click()">Choose an image</button>
          <input #picker hidden type="file" [accept]="accepted" (change)="upload(picker)" />
        </div>
      </div>
      <div role="list">
        @for (upload of store.upload.state(); track upload.requestId) {
          <app-upload-row
            [upload]="upload"
            (cancelUpload)="store.upload.cancelKey(upload.request.book.id)"
            (retry)="store.upload(upload.request)"
          />
        }
      </div>
    </mat-dialog-content>
    <mat-dialog-actions>
      <button matButton mat-dialog-close>Close</button>
    </mat-dialog-actions>
  `,
  styles: `
    .picker {
      display: flex;
      gap: 20px;
      margin-bottom: 16px;
    }

    p {
      margin: 4px 0 16px;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class CoverDialog {
  private readonly opened = inject<Book>(MAT_DIALOG_DATA);

  protected readonly store = inject(BooksStore);
  protected readonly book = computed(() => this.store.entityMap()[this.opened.id] ?? this.opened);
  protected readonly accepted = COVER_TYPES.join();
  protected readonly maxMegabytes = MAX_COVER_MEGABYTES;

  protected upload(picker: HTMLInputElement): void {
    const image = picker.files?.[0];
    if (image) this.store.upload({ book: this.book(), image });
    // Otherwise choosing the same file again would raise no event.
    picker.value = '';
  }
}
