import type { ResponseHead } from '../api/source';
import type { Ledger } from '../ledger/ledger';
import {
  classOf,
  equal,
  fieldNames,
  findId,
  has,
  holds,
  isId,
  isRow,
  isSameId,
  merge,
  pick,
  refuseUnsafeId,
  type Row,
  sample,
} from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import { saysNoSuchRow } from '../source/status';
import { locatedRow } from './location';
import type { Result } from './write';

/** A saved write's reply, and the row that the source was offered to send. */
export interface Reply {
  readonly body?: unknown;
  readonly head?: ResponseHead;
  readonly offered?: Row;
  /** The source is known to have sent that row, and not the changes alone. */
  readonly sentOffered?: boolean;
  /** The confirmed row when the write went out. */
  readonly sentOn?: Row;
}

/** The one rule for what the reply to a saved write means. Throws for a row with an unsafe id. */
export type ReadReply = (intent: Intent, reply: Reply) => Result & { readonly ending: 'saved' };

export function createReadReply(ledger: Ledger, namespace: string): ReadReply {
  const { selectId, isIdField, isWhole } = ledger.idFields;
  let hasWarned = false;

  function warnOfEnvelope(command: string, body: object): void {
    const holdsRow = Object.values(body)
      .flat()
      .some((part) => isId(findId(selectId, part)));
    if (!holdsRow || hasWarned) return;
    hasWarned = true;
    console.warn(
      `Collection "${namespace}": the reply to ${command} looks like an envelope around a row, ` +
        `so it only confirms what was sent. Read it with unwrap.entity: ${sample(body)}`,
    );
  }

  /** The fields that a reply gives of the write's row, if it is about that row. */
  function fieldsOf({ command, id, body: sent }: Intent, body: Row, before?: Row): Row | undefined {
    const row = merge(before, sent);
    const names = fieldNames(body);
    const named = findId(selectId, body);
    if (named !== undefined) {
      // Under another id and with nothing of the row, it is a job or a receipt.
      if (command !== 'update' || isSameId(named, id)) return body;
      const others = fieldNames(row).filter((name) => !isIdField(row, name));
      return !others.length || others.some((name) => equal(body[name], row[name]))
        ? body
        : undefined;
    }
    // Part of an id, such as the number within a shop, may complete a draft.
    if (command === 'add' && !isWhole(sent))
      return isWhole(merge(sent, given(body))) ? body : undefined;
    const changes = Object.keys(sent).filter((name) => !isIdField(sent, name));
    const isKnown = (name: string): boolean => name in sent || name in (before ?? {});
    const areChanges = changes.every((name) => name in body) && names.every(isKnown);
    return names.length && areChanges ? pick(body, (name) => !isIdField(sent, name)) : undefined;
  }

  /** Whether a reply repeats a field that only the whole row would have reason to. */
  function isWholeRow(
    { command, body }: Intent,
    fields: Row,
    before: Row = {},
    sentOn = before,
  ): boolean {
    const repeats = (row: Row, name: string): boolean =>
      equal(fields[name], row[name]) &&
      !isIdField(fields, name) &&
      !ledger.isVersionField(fields, name);
    if (command !== 'update') return fieldNames(body).some((name) => repeats(body, name));

    // A push or a read may have brought this write's own effects ahead of its reply.
    const isUntouched = (name: string): boolean =>
      !(name in body) && equal(before[name], sentOn[name]);
    const isEmptied = (name: string): boolean =>
      isEmpty(body[name]) && !equal(body[name], sentOn[name]);
    // After an update that changed nothing, `{ id, revision }` repeats a field too.
    const isLacking = (name: string): boolean =>
      has(body, name) && !has(fields, name) && !isEmptied(name);
    const names = fieldNames(before);
    return (
      !names.some(isLacking) && names.some((name) => isUntouched(name) && repeats(before, name))
    );
  }

  return (intent, { body, head, offered, sentOffered, sentOn }) => {
    const { command, id, body: sent } = intent;
    const result = { ending: 'saved', reply: body ?? undefined, saved: {} } as const;
    if (command === 'delete') return { ending: 'saved', saved: { isEcho: saysNoSuchRow(head) } };
    const before =
      id === undefined || ledger.isDisplaced(intent) ? undefined : ledger.confirmed(id);
    const confirming = (row: Row): ReturnType<ReadReply> =>
      before && ledger.compareVersions(row, before) < 0
        ? { ...result, needsReread: !holds(before, sent) }
        : { ...result, saved: { fields: row, isWhole: true, isEcho: true } };
    // A reply that is no row confirms what was sent, which for a PUT is the whole row.
    const sentRow = sentOffered ? offered : undefined;
    if (head?.status === 202) return sentRow ? confirming(sentRow) : result;
    if (offered && body === offered) return confirming(offered);

    if (isRow(body)) refuseUnsafeId(selectId, body, command);
    const fields = isRow(body) ? fieldsOf(intent, body, before) : undefined;
    if (!fields) {
      if (typeof ngDevMode !== 'undefined' && ngDevMode && body && typeof body === 'object')
        warnOfEnvelope(command, body);
      if (sentRow) return confirming(sentRow);
      const located =
        command === 'add' && !isWhole(sent) ? locatedRow(ledger, sent, head) : undefined;
      return { ...result, saved: { fields: located } };
    }

    const hasId = findId(selectId, fields) !== undefined;
    if (hasId && isWholeRow(intent, fields, before, sentOn))
      return { ...result, saved: { fields, isWhole: true } };
    // With no id, `{ status: 'ok' }` may be a changed field or just a flag.
    const needsReread =
      !hasId && fieldNames(fields).some((name) => name in sent && !equal(fields[name], sent[name]));
    if (!sentRow) return { ...result, saved: { fields: given(fields) }, needsReread };

    // A PUT has set every field, unless a version shows that the cached row came after it.
    const row = merge(sentRow, given(fields), classOf(fields, sentRow));
    const order = ledger.compareVersions(row, before);
    return order < 0 || (order === 0 && before !== sentOn)
      ? { ...result, saved: { fields: given(fields) }, needsReread: needsReread || order < 0 }
      : { ...result, saved: { fields: given(row) }, needsReread };
  };
}

/** `row` without its `undefined` fields, which would erase those under them. */
function given(row: Row): Row {
  return merge(
    pick(row, (name) => has(row, name)),
    {},
    row,
  );
}

/** Many servers leave these values out of a row. */
function isEmpty(value: unknown): boolean {
  return !value || equal(value, []) || equal(value, {});
}

declare const ngDevMode: unknown;
