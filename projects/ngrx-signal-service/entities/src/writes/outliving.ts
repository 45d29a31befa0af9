import type { Ledger } from '../ledger/ledger';
import { type Id, isSameId } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import type { Rereads } from '../reads/rereads';
import type { Source } from '../source/source';
import { mayArriveLater } from './follow-up';
import type { Steps } from './steps';
import type { Write } from './write';

/**
 * A page may be opened again while the writes of its former store are still on their way. Its new
 * store keeps each row's order behind them, and reads what they have done.
 */
export interface Outliving {
  /** Holds a new write behind those of ended stores to its row. */
  readonly admit: (write: Write) => void;
  /** The store has ended, and these writes go on. */
  readonly leave: (writes: Iterable<Write>) => void;
  /** To be called as one of those ends. */
  readonly tell: (write: Write) => void;
}

/** The collections of one application. */
interface Neighbours {
  readonly living: Set<(write: Write, origin: unknown) => void>;
  /** The open writes of ended stores, each with its collection's `origin`. */
  readonly left: Map<Write, unknown>;
}

export interface OutlivingParts {
  readonly application: object;
  /** Equal for collections of the same rows, but for the address. */
  readonly origin: unknown;
  readonly ledger: Ledger;
  readonly source: Pick<Source, 'addressKey'>;
  readonly rereads: Rereads;
  readonly steps: Pick<Steps, 'hold' | 'release'>;
}

const byApplication = /* @__PURE__ */ new WeakMap<object, Neighbours>();

export function createOutliving(parts: OutlivingParts): Outliving {
  const { application, origin, ledger, source, rereads, steps } = parts;
  const neighbours = byApplication.get(application) ?? { living: new Set(), left: new Map() };
  byApplication.set(application, neighbours);
  const { living, left } = neighbours;

  function hear(write: Write, from: unknown): void {
    const { id: named, address, preview } = write.intent as Intent;
    if (from !== origin || address?.key !== source.addressKey()) return;
    const id = preview ? undefined : named;
    const isNamed = id !== undefined;
    // The write's options may be another account's.
    const doubt = { id, address, options: {}, mayHaveAdded: !isNamed, wasCached: isNamed };
    ledger.doubt(id as Id);
    rereads.followForeign(doubt);
    if (mayArriveLater(write)) rereads.lookOut({ ...doubt, replacement: 0 });
  }
  living.add(hear);

  return {
    admit: (write) => {
      const { id, address } = write.intent as Intent;
      for (const [{ intent, outcome }, from] of left) {
        const isOfRow = id !== undefined && !intent?.preview && isSameId(intent?.id, id);
        if (!isOfRow || from !== origin || intent?.address?.key !== address?.key) continue;
        steps.hold(write, outcome);
        void outcome.then(() => {
          // This store may have ended too by now, and hear nothing.
          ledger.doubt(id);
          steps.release(write, outcome);
        });
      }
    },
    leave: (writes) => {
      living.delete(hear);
      for (const write of writes) left.set(write, origin);
    },
    tell: (write) => {
      const mayBeSaved = write.ending === 'saved' || write.ending === 'unknown';
      if (left.delete(write) && mayBeSaved) for (const one of [...living]) one(write, origin);
    },
  };
}
