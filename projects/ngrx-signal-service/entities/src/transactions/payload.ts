import type { TransactionWrite } from '../api/transaction';
import { isSameId, merge, pick, type Row } from '../ledger/rows';
import type { Write } from '../writes/write';
import { intentOf, type Member } from './members';

/** What `send` gets for one write. Later writes to a row that has no real id yet are `folded` in. */
export interface Entry {
  readonly member: Member;
  readonly folded: Member[];
  /** None for a row that is added and deleted again. */
  sent?: TransactionWrite;
}

/** A row that the same call adds has no id to refer to. */
export function withoutTemporaryIds(member: Member, body: Row): Row {
  for (const { field, id, add } of member.collection.references.linksOf(body)) {
    if (add && !add.intent?.preview) continue;
    const value = body[field];
    body = Array.isArray(value)
      ? merge(body, { [field]: value.filter((other: string) => !isSameId(other, id)) })
      : pick(body, (name) => name !== field);
  }
  return merge(body);
}

export function entriesOf(members: readonly Member[]): Entry[] {
  const entries = new Map<Write | undefined, Entry>();
  for (const member of members) {
    const { ledger, writes } = member.collection;
    const { command, id, body, preview } = intentOf(member);
    const value = command === 'delete' ? undefined : body;
    const first = id === undefined ? id : ledger.firstWriteOf(id);
    const add = first?.preview && entries.get(writes.writeOf(first));
    if (add) {
      const changes = value && pick(value, (name) => !ledger.idFields.isIdField(value, name));
      const draft = command === 'update' ? add.sent?.value : {};
      add.folded.push(member);
      add.sent &&= changes && { ...add.sent, value: merge(draft, changes) };
    } else {
      const sent = { command, id: preview ? undefined : id, value };
      entries.set(member.write, { member, folded: [], sent });
    }
  }
  return [...entries.values()].map(({ member, folded, sent }) => ({
    member,
    folded,
    sent: sent?.value ? { ...sent, value: withoutTemporaryIds(member, sent.value) } : sent,
  }));
}
