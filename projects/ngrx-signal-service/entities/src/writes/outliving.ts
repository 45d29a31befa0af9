import type { Ledger } from '../ledger/ledger';
import { changesOf, isSameId, isSameValue, pick } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import type { Doubt, Rereads } from '../reads/rereads';
import type { State } from '../store/state';
import { mayArriveLater } from './follow-up';
import { LateList, type Legacy } from './legacy';
import type { Steps } from './steps';
import type { Write } from './write';

/**
 * A page may be opened again while the writes of its former store are still on their way. Its new
 * store keeps each row's order behind them, and reads what they have done. It never shows their
 * values or uses their options, which may be another account's.
 */
export interface Outliving {
  /** Holds a new write behind those of ended stores to its row. */
  readonly admit: (write: Write) => void;
  /** To be called as each write ends. */
  readonly conclude: (write: Write) => void;
  /** The store has ended, with these writes open. */
  readonly leave: (writes: Iterable<Write>) => void;
}

export interface OutlivingParts {
  readonly legacy: Legacy;
  readonly ledger: Ledger;
  readonly state: State;
  readonly rereads: Rereads;
  readonly steps: Pick<Steps, 'hold' | 'release'>;
}

const intentOf = (write: Write): Intent => write.intent as Intent;
const mayBeSaved = ({ ending }: Write): boolean => ending === 'saved' || ending === 'unknown';

function isOfOneRow(a: Intent, b: Intent): boolean {
  return !a.preview && !b.preview && isSameId(a.id, b.id) && a.address?.key === b.address?.key;
}

function doubtOf({ id: named, address, preview }: Intent): Doubt {
  const id = preview ? undefined : named;
  const isNamed = id !== undefined;
  return {
    id,
    address,
    options: {},
    mayHaveAdded: !isNamed,
    wasCached: isNamed,
    replacement: 0,
    isForeign: true,
  };
}

export function createOutliving({
  legacy,
  ledger,
  state,
  rereads,
  steps,
}: OutlivingParts): Outliving {
  /** Its own writes that the server may apply after their ending. */
  const late = new LateList();
  let hasLeft = false;

  function lookOut(write: Write): void {
    if (write.ending === 'saved') ledger.awaitForeign(intentOf(write));
    rereads.lookOut(doubtOf(intentOf(write)));
  }

  function hear(write: Write): void {
    const intent = intentOf(write);
    ledger.noteForeign(intent);
    ledger.awaitForeign(intent);
    if (mayArriveLater(write)) rereads.lookOut(doubtOf(intent));
    void rereads.followForeign(doubtOf(intent)).then(() => {
      // The read settles the row, unless a 202 has promised more.
      const isAwaited = legacy.late
        .all()
        .some((one) => one.ending === 'saved' && isOfOneRow(intentOf(one), intent));
      if (!isAwaited) ledger.settleForeign(intent);
    });
  }

  /** The author of `own` has not seen `earlier`, so what a form repeats must not undo that. */
  function follow(own: Intent, earlier: Intent): void {
    ledger.noteForeign(earlier);
    const { command, body, base, seen = base } = own;
    const edited = changesOf(earlier.body, earlier.seen ?? earlier.base);
    const rest = pick(
      body,
      (name) =>
        ledger.idFields.isIdField(body, name) ||
        !(name in edited && isSameValue(body[name], seen?.[name])),
    );
    if (command === 'upsert') Object.assign(own, { sawLatePush: true });
    else if (command === 'update') state.change(() => ledger.revise(own, rest));
  }

  function mayArrive(write: Write): boolean {
    const { id, address } = doubtOf(intentOf(write));
    return id === undefined || ledger.mayArrive(id, address);
  }

  function tell(write: Write): void {
    for (const listener of [...legacy.listeners]) listener(write);
  }

  legacy.late.all().forEach(lookOut);
  legacy.listeners.add(hear);

  return {
    admit: (write) => {
      const own = intentOf(write);
      for (const one of legacy.late.all().map(intentOf))
        if (isOfOneRow(one, own)) ledger.noteForeign(one);
      if (!legacy.open.size) return;
      const unnamed = [...legacy.open].map(intentOf).filter(({ preview }) => preview);
      // Any row may turn out to be the one that it edits under a temporary id.
      const mayBeOfRow = (other: Intent): boolean =>
        own.command !== 'add' && !other.preview && unnamed.some(({ id }) => id === other.id);
      for (const earlier of legacy.open) {
        const { outcome } = earlier;
        const other = intentOf(earlier);
        if (!isOfOneRow(other, own) && !mayBeOfRow(other)) continue;
        steps.hold(write, outcome);
        void outcome.then(() => {
          if (mayBeSaved(earlier) && isOfOneRow(other, own)) follow(own, other);
          // This store may have ended too by now, and hear nothing.
          if (hasLeft && mayArriveLater(earlier)) lookOut(earlier);
          steps.release(write, outcome);
        });
      }
    },
    conclude: (write) => {
      const hasOutlived = legacy.open.delete(write);
      if (!mayBeSaved(write)) return;
      if (mayArriveLater(write)) (hasOutlived ? legacy.late : late).add(write);
      if (hasOutlived) tell(write);
    },
    leave: (writes) => {
      hasLeft = true;
      legacy.listeners.delete(hear);
      for (const write of writes) if (write.intent) legacy.open.add(write);
      const isSought = (write: Write): boolean => rereads.isSought(doubtOf(intentOf(write)));
      late.keep((write) => isSought(write) && mayArrive(write));
      legacy.late.keep(isSought);
      // Only of an accepted edit does this store know whether it has seen it arrive.
      legacy.late.keep(
        (write) =>
          write.ending !== 'saved' || intentOf(write).command === 'delete' || mayArrive(write),
      );
      legacy.late.addAll(late);
      late.all().forEach(tell);
    },
  };
}
