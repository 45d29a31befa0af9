import { computed, inject, Injectable, signal } from '@angular/core';
import type { Issue } from '../../../api/tracker';
import { IssuesStore } from '../data/issues-store';
import { BoardStore } from './board-store';

/** The open issues that are ticked on the table's page. */
@Injectable()
export class Selection {
  private readonly page = inject(BoardStore).page;
  // Unlike its id, a new issue's key stays the same when the server answers.
  private readonly keyOf = inject(IssuesStore).trackKey;
  private readonly keys = signal<readonly string[]>([]);

  readonly choices = computed(() => this.page.value().filter(({ status }) => status === 'open'));
  readonly issues = computed(() =>
    this.choices().filter((issue) => this.keys().includes(this.keyOf(issue))),
  );

  set(issue: Issue, selected: boolean): void {
    const others = this.issues().filter(({ id }) => id !== issue.id);
    this.select(selected ? [...others, issue] : others);
  }

  setAll(selected: boolean): void {
    this.select(selected ? this.choices() : []);
  }

  private select(issues: readonly Issue[]): void {
    this.keys.set(issues.map(this.keyOf));
  }
}
