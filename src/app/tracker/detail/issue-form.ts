import {
  ChangeDetectionStrategy,
  Component,
  computed,
  DestroyRef,
  inject,
  input,
  linkedSignal,
  output,
  signal,
  untracked,
} from '@angular/core';
import {
  disabled,
  form,
  FormField,
  FormRoot,
  required,
  type TreeValidationResult,
} from '@angular/forms/signals';
import { MatButton } from '@angular/material/button';
import { MatInputModule } from '@angular/material/input';
import { EntityConflictError } from 'ngrx-signal-service/entities';
import { outbox } from 'ngrx-signal-service/offline';
import { ASSIGNEES, type Issue } from '../../../api/tracker';
import { Connection } from '../../network/connection';
import { describeError } from '../../network/describe-error';
import { IssuesStore } from '../data/issues-store';
import { changesOf, fieldErrorsOf, toDraft } from './issue-draft';

@Component({
  selector: 'app-issue-form',
  imports: [FormField, FormRoot, MatButton, MatInputModule],
  templateUrl: './issue-form.html',
  styleUrl: './issue-form.scss',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class IssueForm {
  readonly issue = input.required<Issue>();
  readonly done = output();

  private readonly issues = inject(IssuesStore);
  private readonly outbox = outbox(this.issues);
  private readonly connection = inject(Connection);
  private readonly destroyRef = inject(DestroyRef);

  /** The issue as the form found it. Neither a push nor a rollback touches what is typed. */
  private readonly original = computed(() => untracked(this.issue));

  protected readonly assignees = ASSIGNEES;
  /** Why the last save failed, if no field is to blame. */
  protected readonly refusal = signal('');
  protected readonly fields = form(
    linkedSignal(() => toDraft(this.original())),
    ({ title, description }) => {
      required(title, { message: 'An issue needs a title.' });
      disabled(description, () => this.original().description === undefined);
    },
    { submission: { action: () => this.save() } },
  );

  private async save(): Promise<TreeValidationResult> {
    this.refusal.set('');
    const changes = changesOf(this.original(), this.fields().value());
    if (!Object.keys(changes).length) return this.done.emit();

    const saving = this.issues.update({ ...changes, id: this.issue().id });
    // No answer can come, so the outbox takes it from here.
    if (this.connection.offline()) return this.done.emit();

    const outcome = await saving;
    if (this.destroyRef.destroyed) return undefined;
    if (outcome.status !== 'error' || outcome.error instanceof EntityConflictError)
      return this.done.emit();
    return this.showRefusal(outcome.error);
  }

  private showRefusal(error: Error): TreeValidationResult {
    // The form still has the text, so the list of failed writes need not keep it.
    const failed = this.outbox.failed().find((write) => write.error === error);
    if (failed) this.outbox.discard(failed);

    const errors = fieldErrorsOf(error, this.fields);
    if (!errors.length) this.refusal.set(describeError(error));
    return errors;
  }
}
