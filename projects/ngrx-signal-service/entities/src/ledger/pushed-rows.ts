import { noteTold } from './contest';
import { doubt, weighOldPush } from './late-words';
import type { LedgerParts } from './parts';
import type { RowRecord } from './row-record';
import { has, type Id, pick, type Row } from './rows';

/** A feed's words are remembered up to this many for each write in flight. */
const MOST_HEARD = 100;

/**
 * Takes the word that a row is now `row`, or has gone. A `feed` may be late, unlike another tab. If a
 * read `canCheck` its word, a late echo waits for that.
 */
export type Push = (id: Id, row: Row | undefined, feed?: { readonly canCheck: boolean }) => void;

export function createPush(
  { table, twins, details, accepted, lateEchoes, latePushes }: LedgerParts,
  dropPointless: (record: RowRecord) => void,
): Push {
  const { compareVersions } = table;

  function take(record: RowRecord, row: Row | undefined, order: number, isLateEcho: boolean): void {
    const write = record.queue?.first;
    const isDated = order > 0 && !record.outgrown;
    if (write?.sent && (write.heard ??= []).push(row) > MOST_HEARD) write.heard.shift();
    const former = record.confirmed;
    const known = record.isInDoubt ? undefined : former;

    table.touch(record).isNews = true;
    // Where lists bring summaries, so may the feed.
    const mayBeSummary = row && details.areDeclared;
    table.learn(record, mayBeSummary ? details.carryOver(row, record.value) : row);
    noteTold(table, record, former, { isChange: order !== 0 });
    record.extent = details.extentOf(row);
    if (details.isPartial(record)) record.readById = undefined;
    record.hasOldDetails = !!mayBeSummary && (record.hasOldDetails || order > 0);
    if (!mayBeSummary) record.detailed = record.learnt;
    else if (table.watches.size) {
      // The details that it does tell are newer than those of any read in flight.
      const told = pick(details.of(row), (name) => has(row, name));
      record.notePatches(told, record.learnt);
    }
    table.keep(record);
    if (isDated) record.saves = undefined;
    const isInDoubt = latePushes.weigh(record, row, known);
    record.isGone = !row && !isLateEcho && !isInDoubt;
    dropPointless(record);
    twins.match(record, 'feed');
  }

  return (id, row, feed) => {
    const record = table.open(id);
    // The feed speaks of the present address.
    table.pointAt(record, table.address);
    // The user's own delete may be told of after they have made the row again.
    const isLateEcho = !row && table.departed.takeEcho(record) && !!record.value;
    if (isLateEcho && latePushes.weigh(record, row)) return;
    const order = compareVersions(row, record.versioned);
    const isOutgrown = order === 0 && compareVersions(row, record.outgrown) === 0;
    if (row && (order < 0 || isOutgrown)) weighOldPush(table, details, record, row);
    if (order < 0 || isOutgrown) return;
    // Others may have made a deleted row again, with a version that starts anew.
    if (table.departed.outdates(record, row)) return void latePushes.weigh(record, row);
    const isDated = order > 0 && !record.outgrown;
    const echo = feed?.canCheck && row ? lateEchoes.take(record, row) : undefined;
    const isWithheld = !!echo?.undone && !isDated;
    const extent = details.areDeclared ? 'summary' : 'whole';
    const mark = { extent, tick: echo && 0, isWithheld } as const;
    const taken = row && feed ? accepted.over(record, row, mark) : row;
    const write = record.queue?.first;
    if (isWithheld) {
      if (write?.sent) write.hasMissedPush = true;
      return doubt(table, record, echo.undone);
    }
    take(record, taken, order, isLateEcho);
  };
}
