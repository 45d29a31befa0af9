import type { ɵCollection, ɵIntent, ɵWrite } from 'ngrx-signal-service/entities';

/** For the new writes of all collections: resolves when the job that stores it has been asked for. */
const asked = /* @__PURE__ */ new WeakMap<object, Promise<{ stored?: Promise<void> }>>();

/**
 * Decides when a new write is stored: after its transaction's commit, after the write before it,
 * and after the adds that it refers to. So a crash leaves no write without what it builds on.
 */
export class Admission {
  readonly #waiting = new Map<ɵWrite, Promise<unknown>>();
  /** For each write that a transaction holds: ends the wait for its commit. */
  readonly #uncommitted = new Map<ɵWrite, (isCommitted: boolean) => void>();

  constructor(readonly collection: Pick<ɵCollection, 'ledger' | 'writes'>) {}

  admit(write: ɵWrite, store: () => Promise<void>): void {
    const { ledger, writes } = this.collection;
    const { transaction } = write;
    let before: ɵWrite | undefined = write;
    do before = writes.writeOf(ledger.writeBefore(before.intent as ɵIntent));
    while (before?.transaction?.hasSend);
    const committed =
      !transaction?.isHeld() ||
      new Promise<boolean>((resolve) => {
        this.#uncommitted.set(write, resolve);
        transaction.committed.subscribe(() => this.#uncommitted.delete(write) && resolve(true));
      });

    const wait = async (): Promise<{ stored?: Promise<void> }> => {
      const isCommitted = await committed;
      await asked.get(before as object);
      for (const reason of [...(write.holds ?? [])])
        await (
          await asked.get(reason as object)
        )?.stored;
      this.#waiting.delete(write);
      return isCommitted ? { stored: store() } : {};
    };
    const waiting = wait();
    asked.set(write, waiting);
    this.#waiting.set(write, waiting);
  }

  /** The pending adds that a new write builds on and that are never stored, nor their real ids. */
  unstoredAddsOf({ intent, holds = new Set() }: ɵWrite): ɵWrite[] {
    const { ledger, writes } = this.collection;
    const first = intent?.id === undefined ? undefined : ledger.firstWriteOf(intent.id);
    return [writes.writeOf(first), ...(holds as Set<ɵWrite | undefined>)].filter(
      (add): add is ɵWrite => !!add?.intent?.preview && !add.isResumed && !asked.has(add),
    );
  }

  /** Gives up a write whose transaction has not committed. False for any other. */
  abandon(write: ɵWrite): boolean {
    this.#uncommitted.get(write)?.(false);
    return this.#uncommitted.delete(write);
  }

  /** Runs `code` once the write's own job has been asked for; at once if it can. */
  after(write: ɵWrite, code: () => unknown): void {
    const waiting = this.#waiting.get(write);
    if (waiting) void waiting.then(code);
    else code();
  }

  /** Resolves when no write waits to be stored. */
  close(): Promise<unknown> {
    for (const write of this.#uncommitted.keys()) this.abandon(write);
    return Promise.all(this.#waiting.values());
  }
}
