import { ChangeDetectionStrategy, Component, computed, input, output } from '@angular/core';
import { MatButton } from '@angular/material/button';
import { MatProgressBar } from '@angular/material/progress-bar';
import { describeError } from '../../network/describe-error';
import type { Upload } from './uploads';

@Component({
  selector: 'app-upload-row',
  imports: [MatButton, MatProgressBar],
  template: `
    @let phase = upload().phase;
    <div>
      <div class="ellipsis">
        <b>{{ upload().request.book.title }}</b> · {{ upload().request.image.name }}
      </div>
      @if (phase === 'queued' || phase === 'sending') {
        <mat-progress-bar aria-label="Upload progress" [value]="upload().percent" />
      }
      <small [class]="phase">{{ caption() }}</small>
    </div>
    @if (phase === 'queued' || phase === 'sending') {
      <button matButton (click)="cancelUpload.emit()">Cancel</button>
    } @else if (phase !== 'done') {
      <button matButton (click)="retry.emit()">Try again</button>
    }
  `,
  styles: `
    :host {
      display: grid;
      grid-template-columns: minmax(0, 1fr) auto;
      align-items: center;
      gap: 12px;
      padding-block: 10px;
      border-top: 1px solid var(--line);
    }

    b {
      color: var(--mat-sys-on-surface);
      font-weight: 500;
    }

    mat-progress-bar {
      margin-block: 6px 4px;
    }

    .done {
      color: var(--success);
    }

    .failed {
      color: var(--mat-sys-error);
    }
  `,
  host: { role: 'listitem' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class UploadRow {
  readonly upload = input.required<Upload>();
  readonly cancelUpload = output();
  readonly retry = output();

  protected readonly caption = computed(() => {
    const { phase, percent, error } = this.upload();
    return {
      queued: 'Waiting for its turn',
      sending: percent < 100 ? `${percent}% sent` : 'Sent; waiting for the server',
      done: 'Uploaded',
      canceled: 'Canceled',
      failed: describeError(error),
    }[phase];
  });
}
