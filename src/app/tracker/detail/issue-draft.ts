import { HttpErrorResponse } from '@angular/common/http';
import type { FieldTree, ValidationError } from '@angular/forms/signals';
import type { Assignee, FieldErrors, Issue } from '../../../api/tracker';

/** What the form edits. */
export interface IssueDraft {
  title: string;
  assignee: Assignee | '';
  description: string;
}

export function toDraft({ title, assignee, description = '' }: Issue): IssueDraft {
  return { title, assignee: assignee ?? '', description };
}

/** Only what was edited, so that a save undoes nobody's change to another field. */
export function changesOf(
  issue: Issue,
  { title, assignee, description }: IssueDraft,
): Partial<Issue> {
  const before = toDraft(issue);
  return {
    ...(title !== before.title && { title }),
    ...(assignee !== before.assignee && { assignee: assignee || null }),
    ...(description !== before.description && { description }),
  };
}

/** The sentences of a 422, each with its field. */
export function fieldErrorsOf(
  error: Error,
  fields: FieldTree<IssueDraft>,
): ValidationError.WithFieldTree[] {
  const reply: Partial<FieldErrors> | null =
    error instanceof HttpErrorResponse ? error.error : null;
  return (['title', 'assignee', 'description'] as const).flatMap((name) => {
    const message = reply?.errors?.[name];
    return message ? [{ kind: 'server', message, fieldTree: fields[name] }] : [];
  });
}
