import { ɵafterCalls, ɵinTurn } from 'ngrx-signal-service';
import type { Unsubscribable } from 'rxjs';
import type { TransactionOptions } from '../api/transaction';
import { merge, pick } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import { batch } from '../store/batch';
import { type Result, Write } from '../writes/write';
import { intentOf, isNeedless, isOpen, type Member, takeBack } from './members';
import { type Entry, entriesOf, withoutTemporaryIds } from './payload';
import { matchReplies } from './replies';
import { circleOf, type Group, groups, type Wait, waitsOf } from './waits';

const NO_ROW: Result = { ending: 'saved', saved: {} };

const finish = ({ write, collection }: Member, result: Result): void =>
  collection.writes.finishNow([[write, result]]);

function resultOf(member: Member, body: unknown): Result {
  try {
    return member.collection.writes.readReply(intentOf(member), { body });
  } catch (error) {
    // The others are saved, so this one is too.
    member.collection.host.report(error);
    return { ...NO_ROW, needsReread: true } as Result;
  }
}

/** A reference that was left out of the call is not saved as a temporary id. */
function confirm(member: Member, result: Result): void {
  const intent = intentOf(member);
  const { ledger, references } = member.collection;
  if (references.linksOf(intent.body).length)
    ledger.revise(intent, withoutTemporaryIds(member, intent.body));
  finish(member, result);
}

const lacksId = (member: Member, result: Result): boolean =>
  !!intentOf(member).preview && result.ending === 'saved' && !result.saved.fields;

/** Keeps a write that was passed from undoing, when it goes out, what the later one has saved. */
function yieldFields({ member, earlier }: Wait): void {
  const intent = earlier.intent as Intent;
  const newer = withoutTemporaryIds(member, intentOf(member).body);
  const isSet = (name: string): boolean => intent.command === 'upsert' || name in intent.body;
  // An upsert has also erased the fields that it lacks.
  const kept = intentOf(member).command === 'upsert' ? {} : intent.body;
  member.collection.ledger.revise(intent, merge(kept, pick(newer, isSet), intent.body));
}

// Outside the class: one that names itself compiles to code that no bundler can drop.
const isOneCall = (hold: unknown): boolean => hold instanceof OneCall;

/** The writes of a transaction with `send`: all are saved, or all are taken back. */
export class OneCall implements Group {
  members: Member[] = [];
  /** What `send` gave. */
  result?: unknown;
  #state: 'held' | 'waiting' | 'starting' | 'sent' | 'ended' = 'held';
  /** What has to happen before the next step: earlier writes end, or its own start. */
  #awaited = new Set<unknown>();
  #passed: Wait[] = [];
  #call?: Unsubscribable;

  constructor(readonly send: NonNullable<TransactionOptions<unknown>['send']>) {}

  /** Throws if the call could then never start. In a batch. */
  admit(added: readonly Member[]): void {
    const former = this.members;
    this.members = [...former, ...added];
    for (const { write } of added) groups.set(write, this);
    if (circleOf(this, ({ canPass }) => !canPass).size) {
      this.members = former;
      takeBack(added);
      throw new Error(
        'transaction: these writes were not staged, since they need a write that waits for this ' +
          'transaction. Commit it, and make them afterwards.',
      );
    }
    for (const other of circleOf(this)) if (!(other instanceof Write)) other.check();
  }

  /** From now on, the end of one of these writes takes back all. In a batch. */
  watch(added: readonly Member[]): void {
    for (const member of added) member.write.followers.push(() => this.#hearEnd(member));
    for (const member of added) if (!isOpen(member)) this.#hearEnd(member);
  }

  commit(): void {
    if (this.#state === 'held') this.#state = 'waiting';
    this.check();
  }

  check(): void {
    ɵafterCalls(() => this.#state === 'waiting' && this.#startIfFree());
  }

  #startIfFree(): void {
    const members = this.members.filter(isOpen);
    const holds = members.flatMap(({ write }) => [...(write.holds ?? [])]);
    // A call that has passed this one is open, and has it look again at its end.
    if (holds.some(isOneCall)) return;
    const circle = circleOf(this);
    const waits = waitsOf(this);
    const awaited = (this.#awaited = new Set<unknown>());
    const hear = (cause: unknown): void =>
      batch(() => void (awaited.delete(cause) && !awaited.size && this.check()));
    for (const { earlier, canPass } of waits) {
      if (canPass && circle.has(groups.get(earlier) ?? earlier)) continue;
      awaited.add(earlier);
      earlier.followers.push(() => hear(earlier));
    }
    // Its references are yet to be looked up.
    for (const hold of holds)
      if (hold instanceof Promise && awaited.add(hold)) void hold.then(() => hear(hold));
    if (awaited.size) return;

    this.#state = 'starting';
    this.#passed = waits;
    for (const { member, earlier } of waits) member.collection.writes.hold(earlier, this);
    for (const member of members) {
      groups.delete(member.write);
      awaited.add(member);
      member.write.route = () => this.#hearStart(member);
      member.collection.writes.force(member.write);
    }
  }

  #hearStart(member: Member): void {
    if (this.#state !== 'starting' || !this.#awaited.delete(member) || this.#awaited.size) return;
    this.#state = 'sent';
    const members = this.members.filter(isOpen);
    if (!members.length) return this.#end(() => undefined);
    if (
      !members.every(({ write, collection }) => collection.references.reveal(write, collection))
    ) {
      const error = new Error('transaction: an upsert could undo a reference. Nothing was sent.');
      return this.#finishAll(members, { ending: 'refused', error });
    }
    const entries = entriesOf(members);
    const { host, writes } = members[0].collection;
    const sent = entries.flatMap((entry) => entry.sent ?? []);
    this.#call = writes.transport
      .judge('send', (_, context) => host.run(() => this.send(sent, context)))
      .subscribe((result) =>
        ɵinTurn(() =>
          result.ending === 'saved'
            ? this.#receive(entries, result.body)
            : this.#finishAll(members, result),
        ),
      );
  }

  #finishAll(members: readonly Member[], result: Result): void {
    this.#end(() => members.forEach((one) => finish(one, result)));
  }

  #hearEnd(member: Member): void {
    if (isNeedless(member)) ɵafterCalls(() => this.#hearStart(member));
    else this.#end(() => takeBack(this.members));
  }

  #receive(entries: readonly Entry[], result: unknown): void {
    const sent = entries.flatMap((entry) => (entry.sent ? entry.member : []));
    const replies = matchReplies(sent, (this.result = result));
    const unnamed = sent.filter(
      (member) =>
        intentOf(member).preview && lacksId(member, resultOf(member, replies.get(member))),
    );
    if (!unnamed.length) return this.#confirm(entries, replies);

    // A row with no id in the result stays on screen until a list has had the chance to bring it.
    const lists = [...new Map(unnamed.map((member) => [member.collection, member])).values()].map(
      ({ collection, write }) =>
        collection.rereads.clearUp({
          mayHaveAdded: true,
          options: write.request.options,
          address: write.intent?.address,
        }),
    );
    void Promise.all(lists).then(() => {
      for (const one of unnamed) replies.set(one, one.collection.ledger.twinOf(intentOf(one)));
      this.#confirm(entries, replies);
    });
  }

  #confirm(entries: readonly Entry[], replies: ReadonlyMap<Member, unknown>): void {
    this.#end(() => {
      // New rows come first, so that the writes which refer to them are confirmed with real ids.
      for (const { member, folded } of entries.filter((entry) => intentOf(entry.member).preview)) {
        const result = resultOf(member, replies.get(member));
        // Behind an add whose id stays unknown they would fail, though they were saved with it.
        if (lacksId(member, result)) for (const one of folded) confirm(one, NO_ROW);
        confirm(member, result);
      }
      for (const { member, folded } of entries)
        for (const one of [member, ...folded].filter(isOpen))
          confirm(one, resultOf(one, replies.get(member)));
      this.#passed.forEach(yieldFields);
    });
  }

  #end(endWrites: () => void): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    batch(() => {
      this.#call?.unsubscribe();
      endWrites();
      for (const { member, earlier } of this.#passed)
        member.collection.writes.release(earlier, this);
      for (const group of new Set(this.#passed.map(({ earlier }) => groups.get(earlier))))
        group?.check();
    });
  }
}
