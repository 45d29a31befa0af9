import { setLatest } from '../ledger/rows';
import { LOOKING_TIME } from '../reads/late-writes';
import { ageOf } from '../store/clock';
import type { Write } from './write';

const MOST_LATE = 1000;

/** Ended writes that the server may yet apply, for as long as such writes are looked for. */
export class LateList {
  readonly #endedAt = new Map<Write, number>();

  add(write: Write, time = Date.now()): void {
    setLatest(this.#endedAt, write, time, MOST_LATE);
  }

  all(): Write[] {
    for (const [write, time] of this.#endedAt)
      if (ageOf(time) >= LOOKING_TIME) this.#endedAt.delete(write);
    return [...this.#endedAt.keys()];
  }

  addAll(other: LateList): void {
    for (const [write, time] of other.#endedAt) this.add(write, time);
  }

  keep(isAwaited: (write: Write) => boolean): void {
    for (const write of this.all()) if (!isAwaited(write)) this.#endedAt.delete(write);
  }
}

/** What the ended stores of one collection have left to its others. */
export interface Legacy {
  readonly open: Set<Write>;
  readonly late: LateList;
  /** Each is told as an `open` write ends that may be saved, and of each new `late` one. */
  readonly listeners: Set<(write: Write) => void>;
}

const byApplication = /* @__PURE__ */ new WeakMap<
  object,
  { readonly byUrl: Map<string, Legacy>; readonly bySource: WeakMap<object, Legacy> }
>();

/** `origin` is a `restSource`'s URL, or else the config's `source`. */
export function legacyOf(application: object, origin: string | object): Legacy {
  const all = byApplication.get(application) ?? { byUrl: new Map(), bySource: new WeakMap() };
  byApplication.set(application, all);
  const known = typeof origin === 'string' ? all.byUrl.get(origin) : all.bySource.get(origin);
  const legacy: Legacy = known ?? { open: new Set(), late: new LateList(), listeners: new Set() };
  if (typeof origin === 'string') all.byUrl.set(origin, legacy);
  else all.bySource.set(origin, legacy);
  return legacy;
}
