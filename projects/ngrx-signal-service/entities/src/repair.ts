import type { Collection } from './collection';
import type { Request } from './failures';
import type { Write } from './ledger/slot';
import type { Reads } from './reads';
import { hasMovedFrom } from './source-call';

/** A write whose fate is unknown. */
interface Doubt {
  readonly request: Request;
  readonly write: Write;
  /** The tick from which it has been unknown. */
  readonly since: number;
  readonly address: unknown;
}

/** Reads the write's row again, or the list for an add. */
export function repair(collection: Collection, reads: Reads, doubt: Doubt): void {
  const { source, destroyRef, resetAt } = collection;
  const { request, write, since, address } = doubt;
  const { params, headers, context } = request.options;
  const id = write.kind === 'add' ? undefined : write.slot.id;
  const command = id !== undefined && source.getByKey ? 'getByKey' : 'getAll';
  if (!source[command] || destroyRef.destroyed || since < resetAt()) return;
  if (hasMovedFrom(collection, address)) return;
  void reads.read(
    command,
    command === 'getByKey' ? id : undefined,
    { params, headers, context },
    {
      since,
      repair: { id },
      // A cancel does not make the write's fate any better known.
      onEnd: (answer, error) => answer ?? error ?? repair(collection, reads, doubt),
    },
  );
}
