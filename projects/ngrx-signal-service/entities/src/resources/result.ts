import { signal } from '@angular/core';
import type { SourceOptions } from '../api/source';
import type { Collection } from '../collection';
import type { ReadExtras } from '../reads/reads';
import type { Change } from './changes';
import type { Results } from './results';
import type { ListOptions } from './rules';

/** What a resource asks for. */
export interface Target {
  /** Equal for equal reads. */
  readonly key: string;
  /** The same across reloads. */
  readonly storageKey: string;
  /** Equal within one address and between two resets. */
  readonly scope: string;
  readonly addressKey?: string;
  /** The id or the query. */
  readonly argument: unknown;
  /** It holds a temporary id, of which the server knows nothing. */
  readonly isTemporary?: boolean;
  readonly options: SourceOptions;
}

export type Ending = Parameters<NonNullable<ReadExtras['onEnd']>>[0];

/** The answer to one target and its reading, shared by equal resources. It is inert until opened. */
export abstract class Result {
  abstract readonly isList: boolean;
  /** The options of the resources that ask for it. */
  readonly askers = new Set<ListOptions>();
  /** How many resources ask for it, or still show it while their next one loads. */
  users = 0;
  error?: unknown;
  /** A read is wanted that `status` tells of. Those that the library makes by itself are silent. */
  isLoading = false;
  /** The server has no such row. */
  isMissing = false;
  /** When the answer came, in milliseconds. */
  time?: number;
  /** It has to be read again, whatever its resources can work out. */
  isStale = false;
  /** Since when something has happened that may call for a read. */
  dueSince?: number;
  /** When it was last read because of that. */
  refreshedAt?: number;
  reading?: AbortController;
  /** Those who wait for the end of the next read, and of the present one. */
  readonly waiting: (() => void)[] = [];
  protected readonly served: (() => void)[] = [];
  readonly #version = signal(0);

  constructor(
    protected readonly collection: Collection,
    protected readonly results: Results,
    readonly target: Target,
  ) {}

  /** Whether the server's answer is known. */
  abstract hasAnswer(): boolean;
  /** Whether a resource has that to show, or something that stands in for it after a failure. */
  abstract hasValue(options: ListOptions): boolean;
  /** Whether the answer is younger than `ttl`. */
  abstract isRecent(ttl: number): boolean;
  /** Whether the changes since the answer leave one of its resources unsure. */
  abstract isUnsure(askers?: Iterable<ListOptions>): boolean;
  // The rest are called in a change.
  /** Takes hold of what it can show with no read. It may be called again. */
  abstract open(): void;
  abstract hear(changes: readonly Change[]): void;
  /** Hands the confirmed answer to offline storage, if there is any. */
  abstract store(): void;
  abstract release(): void;
  protected abstract fetch(since: number): void;

  /** Whether a change may call for a read, or for storing it anew. */
  isFollowed(): boolean {
    return !!this.askers.size;
  }

  /** Stores what the changes since its read have made of the answer. */
  storeChanges(): void {
    if (!this.isStale && !this.isUnsure()) this.store();
  }

  /** Makes the reactive reader depend on it. */
  track(): this {
    this.#version();
    return this;
  }

  notify(): void {
    this.#version.update((count) => count + 1);
  }

  /** Starts a read, in place of any that is under way. No cache answers a fresh one. */
  read(isFresh: boolean, isSilent = false): void {
    if (this.target.isTemporary) return;
    const { state, ledger } = this.collection;
    state.change(() => {
      state.settle();
      this.abort();
      this.reading = new AbortController();
      this.served.push(...this.waiting.splice(0));
      this.isStale = false;
      this.dueSince = undefined;
      if (!isSilent) this.error = undefined;
      this.isLoading ||= !isSilent;
      this.notify();
      this.fetch(isFresh ? ledger.tick() : 0);
    });
  }

  /** Gives up reading, since no resource asks for it any longer. */
  rest(): void {
    this.isStale ||= !!this.reading;
    this.abort();
    this.served.push(...this.waiting.splice(0));
    this.finish(this.error);
  }

  protected abort(): void {
    this.reading?.abort();
    this.reading = undefined;
  }

  /** Makes one call of the present read. */
  protected ask(
    command: 'getByKey' | 'getWithQuery',
    argument: unknown,
    { since, onAnswer }: ReadExtras,
    onEnd: (ending: Ending) => void,
  ): void {
    const { reads, state } = this.collection;
    const { signal } = this.reading as AbortController;
    const end = (ending: Ending): void => {
      if (signal.aborted) return;
      if (ending.answer || ending.error !== undefined) return onEnd(ending);
      // After `cancelAll()` the resource still has to show what the server has.
      this.retry();
    };
    void reads.read(
      command,
      argument,
      { ...this.target.options, signal },
      {
        since,
        borrows: true,
        isQuiet: true,
        onAnswer: (answer, rows) => signal.aborted || onAnswer?.(answer, rows),
        onEnd: (ending) => state.change(() => end(ending)),
      },
    );
  }

  /** Ends the present read with nothing to show for it, and has another one follow. */
  protected retry(): void {
    this.abort();
    this.results.outdate(this);
  }

  protected finish(error?: unknown): void {
    this.reading = undefined;
    this.isLoading = false;
    this.error = error;
    for (const resolve of this.served.splice(0)) resolve();
    this.notify();
  }
}
