import { computed, signal } from '@angular/core';
import { Subject } from 'rxjs';
import type { FailedWrite } from './api';
import { errorOf } from './failures';
import type { StoredWrite } from './format';
import { firstOrderOf } from './later-edits';

/** What the outbox shows of one user's writes. */
export class Status {
  readonly restored = signal(false);
  readonly waiting = signal(0);
  readonly paused = signal(false);
  readonly storageError = signal<Error | null>(null);
  /** Each reason to send now: the connection is back, a pause has ended, or `retry()` was called. */
  readonly wakes = new Subject<void>();

  readonly #waiting = new Set<string>();
  readonly #paused = new Set<string>();
  readonly #failed = new Map<string, readonly [stored: StoredWrite, shown: FailedWrite]>();
  readonly #failedVersion = signal(0);

  readonly failed = computed(() => {
    this.#failedVersion();
    return [...this.#failed.values()]
      .sort(([a], [b]) => firstOrderOf(a) - firstOrderOf(b))
      .map(([, shown]) => shown);
  });

  /** Shows a write as it is now; nothing if it has gone. `error` is the failure as it was thrown. */
  show(key: string, write: StoredWrite | undefined, error?: unknown): void {
    const failure = write?.failure;
    const isWaiting = !!write && !failure;
    this.#waiting[isWaiting ? 'add' : 'delete'](key);
    this.#paused[isWaiting && write.isPaused ? 'add' : 'delete'](key);
    this.waiting.set(this.#waiting.size);

    if (failure ? this.#failed.get(key)?.[0].order !== write.order : this.#failed.delete(key)) {
      if (failure) {
        const { command, id, body } = write;
        const { reason } = failure;
        error ??= errorOf(write, failure);
        this.#failed.set(key, [write, { key, command, id, body, reason, error }]);
      }
      this.#failedVersion.update((count) => count + 1);
    }

    const wasPaused = this.isPaused;
    this.paused.set((this.isPaused = this.#paused.size > 0));
    if (wasPaused && !this.isPaused) this.wakes.next();
  }

  /** The same as `paused`, for code that must not depend on it. */
  isPaused = false;
}
