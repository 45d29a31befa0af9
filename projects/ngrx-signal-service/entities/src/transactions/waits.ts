import type { Collection } from '../collection';
import type { Intent } from '../ledger/terms';
import { Write } from '../writes/write';
import { intentOf, isOpen, type Member } from './members';

// A write waits only for earlier ones, so single writes never wait in a circle. Writes that go in
// one call can, once `stage` has put some of them ahead of another's writes and some behind.

/** Writes that go out in one call, so each waits for whatever any of them does. */
export interface Group {
  readonly members: readonly Member[];
  /** Looks again at whether the call can start. */
  readonly check: () => void;
}

/** That one write of a group waits for a write outside it. */
export interface Wait {
  readonly member: Member;
  readonly earlier: Write;
  /** The member could go first and leave the same row behind. */
  readonly canPass: boolean;
}

type Waiter = Group | Write;

/** The group of each write, until its call starts. */
export const groups = /* @__PURE__ */ new WeakMap<Write, Group>();

const addsFor = (write: Write): Write[] =>
  [...(write.state === 'held' ? (write.holds ?? []) : [])].filter((hold) => hold instanceof Write);

function before(write: Write): Write | undefined {
  const { ledger, writes } = write.collection as Collection;
  return writes.writeOf(ledger.writeBefore(write.intent as Intent));
}

/** A write of one call may go ahead of its turn, so a single write also waits for what is before that. */
function queueBefore(write: Write): Write[] {
  const queue: Write[] = [];
  for (let other = write.isForced ? undefined : before(write); other; other = before(other)) {
    queue.push(other);
    if (!groups.has(other) && !other.isForced) break;
  }
  return queue;
}

function canSwap(...pair: Intent[]): boolean {
  const has = (name: string): boolean => pair.some(({ command }) => command === name);
  const makesRow = pair.some(({ command, base }) => command === 'upsert' && !base);
  return !has('add') && !makesRow && !(has('upsert') && has('delete'));
}

export function waitsOf(group: Group): Wait[] {
  const isOutside = (write: Write): boolean => groups.get(write) !== group;
  /** The others' writes ahead of each member in its row, kept so that a queue is walked once. */
  const queues = new Map<Write | undefined, Write[]>();
  return group.members.filter(isOpen).flatMap((member) => {
    const ahead: Write[] = [];
    let other = before(member.write);
    for (; other && isOutside(other); other = before(other)) ahead.push(other);
    const queue = ahead.concat(queues.get(other) ?? []);
    queues.set(member.write, queue);
    const canPass = (earlier: Write): boolean =>
      canSwap(earlier.intent as Intent, intentOf(member));
    return [
      ...addsFor(member.write)
        .filter(isOutside)
        .map((earlier) => ({ member, earlier, canPass: false })),
      ...queue.map((earlier) => ({ member, earlier, canPass: canPass(earlier) })),
    ];
  });
}

/** All that waits for `group` and that it waits for in turn. It is among them if there is any. */
export function circleOf(group: Group, isBinding = (wait: Wait): boolean => !!wait): Set<Waiter> {
  const waitersFor = new Map<Waiter, Waiter[]>([[group, []]]);
  for (const waiter of waitersFor.keys()) {
    const awaited =
      waiter instanceof Write
        ? [...addsFor(waiter), ...queueBefore(waiter)]
        : waitsOf(waiter).flatMap((wait) => (isBinding(wait) ? wait.earlier : []));
    for (const write of awaited) {
      const other = groups.get(write) ?? write;
      if (!waitersFor.get(other)?.push(waiter)) waitersFor.set(other, [waiter]);
    }
  }
  const circle = new Set(waitersFor.get(group));
  for (const waiter of circle) waitersFor.get(waiter)?.forEach((other) => circle.add(other));
  return circle;
}
