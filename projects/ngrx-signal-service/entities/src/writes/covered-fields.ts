import type { Ledger } from '../ledger/ledger';
import { equal, merge } from '../ledger/rows';
import type { Intent } from '../ledger/terms';

/**
 * A pending form may repeat a value that someone else has changed since, and so hide their change.
 * The author of a new write knows no more of that field than the form's author did, so it gets
 * that `base`. To be called once the write is in its queue.
 */
export function forgetCovered(ledger: Ledger, intent: Intent): void {
  let { base } = intent;
  const { body, seen } = intent;
  if (!base || !seen) return;
  for (const name of Object.keys(body)) {
    if (equal(seen[name], base[name], 1)) continue;
    const shows = (one: Intent): boolean =>
      one.optimistic && (one.command !== 'update' || name in one.body);
    let form = ledger.writeBefore(intent);
    while (form && !shows(form)) form = ledger.writeBefore(form);
    const known = form && ledger.baseOf(form);
    if (!known || !equal(known[name], seen[name], 1)) continue;
    base = merge(base, { [name]: known[name] });
    if (ledger.compareVersions(known, base) < 0) base = ledger.withVersionOf(base, known);
  }
  Object.assign(intent, { base });
}
