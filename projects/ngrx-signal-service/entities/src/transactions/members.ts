import type { Collection } from '../collection';
import type { Intent } from '../ledger/terms';
import { batch } from '../store/batch';
import type { Write } from '../writes/write';

/** A write with its collection. */
export interface Member {
  readonly write: Write;
  readonly collection: Collection;
}

export const intentOf = ({ write }: Member): Intent => write.intent as Intent;

export const isOpen = ({ write }: Member): boolean => write.state !== 'ended';

/** A delete whose row has gone meanwhile has got what it asked for. */
export const isNeedless = ({ write }: Member): boolean =>
  write.ending === 'dropped' && write.request.command === 'delete' && !write.hasLostReference;

/** Newest first, so that none is dropped for the sake of an earlier one. */
export function takeBack(members: readonly Member[]): void {
  batch(() => {
    for (const { write, collection } of [...members].reverse())
      if (write.intent && write.state !== 'ended') collection.writes.cancel(write);
  });
}

/** Runs `code`, whose writes join `made`. If it throws, they are taken back. In a batch. */
export function attempt(code: () => unknown, made: Member[]): void {
  if ((code as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction') {
    throw new Error(
      'transaction: the function is async, so it was not run: writes after an await would be ' +
        'left out. Await first, or use `hold: true` and `stage`.',
    );
  }
  const earlier = made.length;
  try {
    code();
  } catch (error) {
    takeBack(made.splice(earlier));
    throw error;
  }
}
