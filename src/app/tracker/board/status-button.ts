import { ChangeDetectionStrategy, Component, inject, input } from '@angular/core';
import { MatIconButton } from '@angular/material/button';
import type { Issue } from '../../../api/tracker';
import { Icon } from '../../ui/icon';
import { IssueActions } from '../data/issue-actions';

/** Shows whether an issue is open, and closes or reopens it. */
@Component({
  selector: 'app-status-button',
  imports: [Icon, MatIconButton],
  template: `
    @let label = issue().status === 'open' ? 'Close' : 'Reopen';
    <button matIconButton [aria-label]="label" [title]="label" (click)="actions.toggle(issue())">
      <app-icon [name]="issue().status" [class]="issue().status" />
    </button>
  `,
  styles: `
    :host {
      display: inline-flex;
    }

    .open {
      color: var(--success);
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class StatusButton {
  readonly issue = input.required<Issue>();
  protected readonly actions = inject(IssueActions);
}
