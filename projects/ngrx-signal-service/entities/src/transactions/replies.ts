import type { Collection } from '../collection';
import { findId, type Id, isRow, type Row } from '../ledger/rows';
import { intentOf, type Member } from './members';

/** The rows of a result that may be a collection's. Ids of different collections can be equal. */
function rowsByCollection(members: readonly Member[], rows: Row[]): Map<Collection, Row[]> {
  const fields = new Map<Collection, Set<string>>();
  for (const member of members) {
    const { body, base } = intentOf(member);
    const names = fields.get(member.collection) ?? new Set();
    for (const name in { id: 0, ...base, ...body }) names.add(name);
    fields.set(member.collection, names);
  }
  const likeness = (row: Row, names: Set<string>): number =>
    Object.keys(row).filter((name) => names.has(name)).length;
  const fitsBest = (row: Row, names: Set<string>): boolean =>
    [...fields.values()].every((other) => likeness(row, other) <= likeness(row, names));
  return new Map(
    [...fields].map(([collection, names]) => [
      collection,
      rows.filter((row) => fitsBest(row, names)),
    ]),
  );
}

/** Finds each write its reply among the rows of a result: by id, or else in order. */
export function matchReplies(members: readonly Member[], result: unknown): Map<Member, unknown> {
  const parts = [result].flat();
  const idOf = ({ ledger }: Collection, row: unknown): string | undefined =>
    findId(ledger.idFields.selectId, row)?.toString();
  const ownId = (member: Member): string | undefined => intentOf(member).id?.toString();
  const candidates = rowsByCollection(members, parts.filter(isRow));
  const replies = new Map<Member, unknown>();
  const used = new Set<unknown>();
  const give = (member: Member, row: unknown): unknown => used.add(row) && replies.set(member, row);

  // Of rows with one id, the one in the write's own place is the likeliest.
  for (const [collection, rows] of candidates) {
    const all = new Set<unknown>(rows);
    const byId = new Map(rows.map((row) => [idOf(collection, row), row]));
    members.forEach((member, at) => {
      const id = ownId(member);
      if (member.collection !== collection || !byId.has(id)) return;
      const isInPlace = all.has(parts[at]) && idOf(collection, parts[at]) === id;
      give(member, isInPlace ? parts[at] : byId.get(id));
    });
  }

  for (const [collection, rows] of candidates) {
    const lacksReply = (member: Member): boolean =>
      member.collection === collection && !replies.has(member);
    // Only an add takes a row with another id. For any other write that is another row.
    const adds = members.filter((one) => lacksReply(one) && intentOf(one).command === 'add');
    const rest = rows.filter((row) => !used.has(row) && idOf(collection, row));
    // If there are too many, those that have been known the longest are not the new ones.
    const appeared = (row: Row): number =>
      collection.ledger.provenance(idOf(collection, row) as Id)?.appeared ?? Number.MAX_VALUE;
    const newest = new Set(
      [...rest].sort((a, b) => appeared(b) - appeared(a)).slice(0, adds.length),
    );
    rest.filter((row) => newest.has(row)).forEach((row, at) => give(adds[at], row));
    members.forEach((member, at) => {
      if (lacksReply(member) && parts.length === members.length && !idOf(collection, parts[at]))
        give(member, parts[at]);
    });
  }
  return replies;
}
