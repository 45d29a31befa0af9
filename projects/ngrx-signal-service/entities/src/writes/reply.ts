import type { ResponseHead } from '../api/source';
import type { Ledger } from '../ledger/ledger';
import {
  equal,
  findId,
  holds,
  type Id,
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
import type { Result } from './write';

/** A saved write's reply, and the row that the source was offered to send. */
export interface Reply {
  readonly body?: unknown;
  readonly head?: ResponseHead;
  readonly offered?: Row;
  /** The confirmed row when the write went out. */
  readonly sentOn?: Row;
}

/** The one rule for what the reply to a saved write means. Throws for a row with an unsafe id. */
export type ReadReply = (intent: Intent, reply: Reply) => Result & { readonly ending: 'saved' };

export function createReadReply(ledger: Ledger, namespace: string): ReadReply {
  const { selectId, isIdField, isWhole, fill } = ledger.idFields;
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

  /** The draft under the id with which a `Location` header ends. */
  function locatedRow(draft: Row, head?: ResponseHead): Row | undefined {
    const last = /([^/?#]+)\/?([?#].*)?$/.exec(head?.headers?.get('Location') ?? '')?.[1];
    if (!last) return undefined;
    const known = ledger.ids().find((id) => ledger.confirmed(id));
    const isNumber = /^(0|[1-9]\d*)$/.test(last) && isId(+last);
    // Among numeric ids, a word is the name of some other resource.
    if (typeof known === 'number' && !isNumber) return undefined;
    const id: Id = isNumber && typeof known !== 'string' ? +last : decode(last);
    const row = fill(draft, id);
    return isSameId(findId(selectId, row), id) ? row : undefined;
  }

  /** The fields that a reply gives of the write's row, if it is about that row. */
  function fieldsOf({ command, id, body: sent }: Intent, body: Row, before?: Row): Row | undefined {
    const row = merge(before, sent);
    const names = Object.keys(body);
    const named = findId(selectId, body);
    if (named !== undefined) {
      // Under another id and with nothing of the row, it is a job or a receipt.
      if (command !== 'update' || isSameId(named, id)) return body;
      const others = Object.keys(row).filter((name) => !isIdField(row, name));
      return !others.length || others.some((name) => name in body && equal(body[name], row[name]))
        ? body
        : undefined;
    }
    // Part of an id, such as the number within a shop, may complete a draft.
    if (command === 'add' && !isWhole(sent)) return isWhole(merge(sent, body)) ? body : undefined;
    const changes = Object.keys(sent).filter((name) => !isIdField(sent, name));
    const isKnown = (name: string): boolean => name in sent || name in (before ?? {});
    const areChanges = changes.every((name) => name in body) && names.every(isKnown);
    return names.length && areChanges ? pick(body, (name) => !isIdField(sent, name)) : undefined;
  }

  return (intent, { body, head, offered, sentOn }) => {
    const { command, id, body: sent } = intent;
    const result = { ending: 'saved', reply: body ?? undefined, saved: {} } as const;
    if (command === 'delete') return { ending: 'saved', saved: { isEcho: saysNoSuchRow(head) } };
    if (head?.status === 202) return result;
    const before =
      id === undefined || ledger.isDisplaced(intent) ? undefined : ledger.confirmed(id);
    if (offered && body === offered) {
      return before && ledger.compareVersions(offered, before) < 0
        ? { ...result, needsReread: !holds(before, sent) }
        : { ...result, saved: { fields: offered, isWhole: true, isEcho: true } };
    }

    if (isRow(body)) refuseUnsafeId(selectId, body, command);
    const fields = isRow(body) ? fieldsOf(intent, body, before) : undefined;
    if (!fields) {
      if (typeof ngDevMode !== 'undefined' && ngDevMode && body && typeof body === 'object')
        warnOfEnvelope(command, body);
      const located = command === 'add' && !isWhole(sent) ? locatedRow(sent, head) : undefined;
      return { ...result, saved: { fields: located } };
    }

    const hasId = findId(selectId, fields) !== undefined;
    // A push or a read may have brought this write's new version ahead of its reply.
    const untouched = pick(
      before ?? {},
      (name) => !(name in sent) && equal(before?.[name], (sentOn ?? before)?.[name]),
    );
    const witnesses = command === 'update' ? untouched : sent;
    // After an update that changed nothing, `{ id, version }` repeats a field too.
    const lacksChange =
      command === 'update' &&
      Object.keys(before ?? {}).some((name) => (sent[name] ?? null) !== null && !(name in fields));
    const isWholeRow =
      hasId &&
      !lacksChange &&
      Object.keys(witnesses).some(
        (name) =>
          name in fields &&
          equal(fields[name], witnesses[name]) &&
          !isIdField(fields, name) &&
          !ledger.isVersionField(fields, name),
      );
    // With no id, `{ status: 'ok' }` may be a changed field or just a flag.
    const needsReread =
      !hasId &&
      Object.keys(fields).some((name) => name in sent && !equal(fields[name], sent[name]));
    return { ...result, saved: { fields, isWhole: isWholeRow }, needsReread };
  };
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

declare const ngDevMode: unknown;
