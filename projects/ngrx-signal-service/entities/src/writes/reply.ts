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
  isSameValue,
  merge,
  pick,
  refuseUnsafeId,
  type Row,
  sample,
  unset,
} from '../ledger/rows';
import type { Intent, SavedRow } from '../ledger/terms';
import { saysNoSuchRow } from '../source/status';
import { locatedRow } from './location';
import type { Result } from './write';

/** The names under which servers say how a call went. */
const FLAG = /^(status|state|result|success|ok|code|message)$/i;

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

  function warnOfEnvelope(command: string, body: unknown): void {
    const holdsRow = Object.values(Object(body) as object)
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

    const isEmptied = (name: string): boolean =>
      isEmpty(body[name]) && !equal(body[name], sentOn[name]);
    // After an update that changed nothing, `{ id, revision }` repeats a field too.
    const isLacking = (name: string): boolean =>
      has(body, name) && !has(fields, name) && !isEmptied(name);
    const names = fieldNames(before);
    if (command !== 'add' && names.some(isLacking)) return false;
    if (command !== 'update') return fieldNames(body).some((name) => repeats(body, name));
    // A push or a read may have brought this write's own effects ahead of its reply.
    return names.some((name) => has(sentOn, name) && !(name in body) && repeats(sentOn, name));
  }

  /** What a reply says by itself. `isUnsure` if that may be misread. */
  function savedRowOf(
    intent: Intent,
    reply: Reply,
    before?: Row,
  ): SavedRow & { isUnsure?: boolean } {
    const { command, body: sent } = intent;
    const { body, head, offered, sentOn } = reply;
    const isEcho = !!offered && body === offered;
    const isAnswer = isRow(body) && !isEcho && head?.status !== 202;
    if (isAnswer) refuseUnsafeId(selectId, body, command);
    const fields = isAnswer ? fieldsOf(intent, body, before) : undefined;
    // A PUT has set every field, unless a version shows that the cached row came after it.
    const sentRow = reply.sentOffered || isEcho ? offered : undefined;

    if (!fields) {
      if (typeof ngDevMode !== 'undefined' && ngDevMode && !isEcho && head?.status !== 202)
        warnOfEnvelope(command, body);
      if (sentRow && !(ledger.compareVersions(sentRow, before) < 0))
        return { fields: sentRow, isWhole: true, isEcho: true };
      const lacksId = command === 'add' && !isWhole(sent) && head?.status !== 202;
      return { fields: lacksId ? locatedRow(ledger, sent, head) : undefined };
    }

    const hasId = findId(selectId, fields) !== undefined;
    if (hasId && isWholeRow(intent, fields, before, sentOn)) return { fields, isWhole: true };
    // With no id, `{ status: 'ok' }` may be a changed field or just a flag.
    const differs = (name: string): boolean =>
      !hasId && name in sent && !isSameValue(fields[name], sent[name]);
    const told = given(fields, (name) => !(differs(name) && FLAG.test(name)));
    const row = sentRow && given(merge(sentRow, told, classOf(told, sentRow)));
    const order = ledger.compareVersions(row, before);
    const isLatest = row && !(order < 0 || (order === 0 && before !== sentOn));
    // It has erased what others added while it was on its way.
    const erased = order > 0 ? unset(pick(before ?? {}, (name) => !has(row, name))) : {};
    return {
      fields: isLatest ? merge(erased, row, row) : told,
      isUnsure: fieldNames(fields).some(differs),
    };
  }

  return (intent, reply) => {
    const { command, id, body: sent } = intent;
    const { body, head, sentOn } = reply;
    const isAccepted = head?.status === 202;
    if (command === 'delete')
      return { ending: 'saved', saved: { isEcho: saysNoSuchRow(head) }, isAccepted };
    const before =
      id === undefined || ledger.isDisplaced(intent) ? undefined : ledger.confirmed(id);
    const saved = savedRowOf(intent, reply, before);
    // A newer row without the write has come meanwhile, and no version tells which was the later.
    const isCrossed =
      ledger.compareVersions(before, sentOn) > 0 &&
      Number.isNaN(ledger.compareVersions(saved.fields, before)) &&
      !holds(before as Row, sent);
    const isContested = isCrossed || ledger.isContested(intent, saved);
    return {
      ending: 'saved',
      reply: body ?? undefined,
      saved: isContested ? { ...saved, isContested } : saved,
      needsReread: saved.isUnsure || isContested,
      isAccepted,
    };
  };
}

/** `row` without its `undefined` fields, which would erase those under them. */
function given(row: Row, passes = (_name: string): boolean => true): Row {
  return merge(
    pick(row, (name) => has(row, name) && passes(name)),
    {},
    row,
  );
}

/** Many servers leave these values out of a row. */
function isEmpty(value: unknown): boolean {
  return !value || equal(value, []) || equal(value, {});
}

declare const ngDevMode: unknown;
