import { ChangeDetectionStrategy, Component, inject, signal } from '@angular/core';
import { form, FormField, required } from '@angular/forms/signals';
import { MatButton } from '@angular/material/button';
import { MAT_DIALOG_DATA, MatDialogModule, MatDialogRef } from '@angular/material/dialog';
import { MatInputModule } from '@angular/material/input';
import type { Book } from '../../api/rows';
import { BooksStore } from './books-store';

@Component({
  selector: 'app-edit-dialog',
  imports: [FormField, MatButton, MatDialogModule, MatInputModule],
  template: `
    <h2 mat-dialog-title>Edit book</h2>
    <form novalidate (submit)="$event.preventDefault(); save()">
      <mat-dialog-content>
        <mat-form-field>
          <mat-label>Title</mat-label>
          <input matInput [formField]="fields.title" />
        </mat-form-field>
        <mat-form-field>
          <mat-label>Author</mat-label>
          <input matInput [formField]="fields.author" />
        </mat-form-field>
        <mat-form-field>
          <mat-label>Year</mat-label>
          <input matInput type="number" [formField]="fields.year" />
        </mat-form-field>
      </mat-dialog-content>
      <mat-dialog-actions>
        <button matButton type="button" mat-dialog-close>Cancel</button>
        <button matButton="filled" [disabled]="fields().invalid()">Save</button>
      </mat-dialog-actions>
    </form>
  `,
  styles: `
    mat-dialog-content {
      display: grid;
      padding-block: 4px 0;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class EditDialog {
  private readonly store = inject(BooksStore);
  private readonly dialog = inject(MatDialogRef);
  private readonly book = inject<Book>(MAT_DIALOG_DATA);

  protected readonly fields = form(
    signal({ title: this.book.title, author: this.book.author, year: this.book.year }),
    ({ title, author, year }) => {
      required(title);
      required(author);
      required(year);
    },
  );

  protected save(): void {
    this.store.save({ id: this.book.id, ...this.fields().value() });
    this.dialog.close();
  }
}
