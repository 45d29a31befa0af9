import { InjectionToken } from '@angular/core';
import type { ɵId } from 'ngrx-signal-service/entities';
import { filter, type Observable } from 'rxjs';
import type { Parts } from './parts';
import type { Pending } from './pending';

/** The open sessions of an application, oldest first. */
const OPEN = /* @__PURE__ */ new InjectionToken('offline sessions', {
  providedIn: 'root',
  factory: () => new Set<Parts>(),
});

interface Turn {
  readonly comes: Observable<unknown>;
  /** The earlier store has met a 401 again, which only the later one's outbox can show. */
  readonly isPaused: () => boolean;
}

/**
 * A store that has ended goes on sending its writes. The next store learns of them from the disk,
 * so those that are in memory alone have to be asked for.
 */
export class EarlierStores {
  readonly #open: Set<Parts>;

  constructor(readonly own: Parts) {
    this.#open = own.collection.injector.get(OPEN).add(own);
  }

  /** Has such a write to the same row go on, if it is paused. Nothing if there is none to wait for. */
  turnOf({ key, write }: Pending): Turn | undefined {
    // That store may have yet to hear the real id of the row.
    const ids = [write.intent?.id as ɵId, ...(write.temporaryIds ?? [])];
    for (const other of this.#open) {
      if (other === this.own) break;
      const { collection, database, pendings, status } = other;
      const isEarlier = collection.destroyRef.destroyed && database.name === this.own.database.name;
      // If that store knows this write, its own may stand behind it.
      if (!database.name || !isEarlier || pendings.get(key)) continue;
      const ahead = ids
        .flatMap((id) => collection.ledger.writesOf(id))
        .map((intent) => pendings.ofIntent(intent))
        .find((one) => one && !database.isOnDisk(one.key));
      if (!ahead) continue;
      // No outbox is left that could end its pause.
      if (status.isPaused) void database.run(() => database.unpause());
      return {
        comes: collection.writes.ended.pipe(filter((ended) => ended === ahead.write)),
        isPaused: () => status.isPaused,
      };
    }
    return undefined;
  }

  close(): void {
    this.#open.delete(this.own);
  }
}
