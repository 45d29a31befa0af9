import { TitleCasePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { MAT_DIALOG_DATA, MatDialogModule } from '@angular/material/dialog';
import type { EntityConflictError } from 'ngrx-signal-service/entities';
import type { Issue } from '../../../api/tracker';

export type Choice = 'mine' | 'theirs';

@Component({
  selector: 'app-conflict-dialog',
  imports: [MatButton, MatDialogModule, TitleCasePipe],
  template: `
    <h2 mat-dialog-title>Someone else edited issue {{ conflict.theirs.id }}</h2>
    <mat-dialog-content>
      <table>
        <tr>
          <th aria-label="Field"></th>
          <th scope="col">Mine</th>
          <th scope="col">Theirs</th>
        </tr>
        @for (field of conflict.fields; track field) {
          <tr>
            <th scope="row">{{ field | titlecase }}</th>
            <td>{{ conflict.mine[field] ?? 'Nobody' }}</td>
            <td>{{ conflict.theirs[field] ?? 'Nobody' }}</td>
          </tr>
        }
      </table>
    </mat-dialog-content>
    <mat-dialog-actions>
      <button matButton mat-dialog-close>Later</button>
      <button matButton="tonal" mat-dialog-close="mine">Keep mine</button>
      <button matButton="tonal" mat-dialog-close="theirs">Keep theirs</button>
    </mat-dialog-actions>
  `,
  styles: `
    mat-dialog-actions {
      row-gap: 8px;
    }

    table {
      width: 100%;
      border-spacing: 6px;
      table-layout: fixed;
    }

    th {
      font-weight: 500;
      text-align: left;
    }

    th:first-child {
      width: 84px;
    }

    td {
      padding: 10px 12px;
      border-radius: 8px;
      background: #f0f2f8;
      color: var(--mat-sys-on-surface);
      overflow-wrap: anywhere;
      vertical-align: top;
      white-space: pre-wrap;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class ConflictDialog {
  protected readonly conflict = inject<EntityConflictError<Issue>>(MAT_DIALOG_DATA);
}
