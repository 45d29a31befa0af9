import { asyncScheduler, type Observable, type Subscription } from 'rxjs';
import type { EntityChange } from '../api/entity-service';
import type { Collection } from '../collection';
import {
  BadInput,
  type Id,
  isId,
  refuseUnsafeId,
  requireId,
  type Row,
  sample,
} from '../ledger/rows';
import { batch } from '../store/batch';

/** Takes a feed's changes into the ledger: at once after a quiet spell, else once a `window`. */
export function connect(
  { ledger, state, errors, rereads }: Pick<Collection, 'ledger' | 'state' | 'errors' | 'rereads'>,
  feed: Observable<unknown>,
  window = 16,
): Subscription {
  if (typeof ngDevMode !== 'undefined' && ngDevMode && !(window >= 0 && window < 2 ** 31)) {
    throw new Error(`connect: \`window\` must be milliseconds from 0, but is ${window}.`);
  }
  const { selectId } = ledger.idFields;
  ledger.expectEchoes();
  let scheduled = false;
  let timer: Subscription | undefined;

  function parse(given: EntityChange<Row> | undefined): readonly [Id, Row?] {
    if (given?.type === 'upsert')
      return [requireId(selectId, given.entity, 'connect'), given.entity];
    if (given?.type === 'remove' && isId(given.id)) return [given.id];
    refuseUnsafeId(selectId, (given as { id?: unknown } | undefined)?.id, 'connect');
    throw new BadInput(`connect: neither an upsert nor a remove with an id: ${sample(given)}`);
  }

  function flush(): void {
    scheduled = state.hasPostponed() && !subscription.closed;
    if (scheduled) timer = asyncScheduler.schedule(flush, window);
    if (state.hasPostponed()) state.change(() => undefined);
  }

  const report = (error: unknown): void =>
    batch(() => errors.recordFrom('connect', error ?? new Error('connect: the feed failed')));

  const subscription = feed.subscribe({
    next: (message) => {
      try {
        const changes = ([message].flat() as EntityChange<Row>[]).map(parse);
        state.postpone(() => {
          const canCheck = rereads.canCheck();
          for (const [id, row] of changes) ledger.push(id, row, { canCheck });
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
