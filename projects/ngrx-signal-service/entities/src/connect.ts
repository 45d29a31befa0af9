import { asyncScheduler, type Observable, type Subscription } from 'rxjs';
import type { Collection } from './collection';
import type { EntityChange } from './entity-service';
import { BadInput, type Id, isId, requireId, type Row, sample } from './ledger/rows';
import { together } from './together';
import type { Writes } from './writes';

export function connect(
  { table, confirmed, pushed, change, fail }: Collection,
  writes: Writes,
  feed: Observable<unknown>,
  window = 16,
): Subscription {
  if (typeof ngDevMode !== 'undefined' && ngDevMode && !(window >= 0 && window < 2 ** 31)) {
    throw new Error(`connect: \`window\` must be milliseconds from 0, but is ${window}.`);
  }
  let scheduled = false;
  let timer: Subscription | undefined;

  function parse(given: EntityChange<Row> | undefined): readonly [Id, Row?] {
    if (given?.type === 'upsert')
      return [requireId(table.selectId, given.entity, 'connect'), given.entity];
    if (given?.type === 'remove' && isId(given.id)) return [given.id];
    throw new BadInput(`connect: neither an upsert nor a remove with an id: ${sample(given)}`);
  }

  function flush(): void {
    scheduled = pushed.length > 0 && !subscription.closed;
    if (scheduled) timer = asyncScheduler.schedule(flush, window);
    if (pushed.length) change(() => undefined);
  }

  const report = (error: unknown): void =>
    together(() => fail('connect', error ?? new Error('connect: the feed failed')));

  const subscription = feed.subscribe({
    next: (message) => {
      try {
        const changes = ([message].flat() as EntityChange<Row>[]).map(parse);
        pushed.push(() => {
          for (const [id, row] of changes) {
            const slot = confirmed.push(id, row);
            if (slot.writes.length) writes.advance(slot);
            else slot.gone = false;
          }
        });
      } catch (error) {
        return report(error);
      }
      if (!scheduled) void Promise.resolve().then(flush);
      scheduled = true;
    },
    error: report,
  });
  subscription.add(() => {
    timer?.unsubscribe();
    flush();
  });
  return subscription;
}

declare const ngDevMode: unknown;
