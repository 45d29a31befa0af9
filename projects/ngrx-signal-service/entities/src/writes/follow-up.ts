import type { Ledger } from '../ledger/ledger';
import { afterReset } from '../reads/late-writes';
import type { Rereads } from '../reads/rereads';
import { mayStillRun } from './ending';
import type { Write } from './write';

/** Whether the server may apply an ended write only after it has answered, or has been cut off. */
export function mayArriveLater({ ending, result }: Write): boolean {
  if (result?.ending === 'saved') return !!result.isAccepted;
  return ending === 'unknown' && mayStillRun(result?.error);
}

/** Starts the reads that an ended write calls for: now if it has left a doubt, later if it may yet be applied. */
export function followUp(write: Write, ledger: Ledger, rereads: Rereads): void {
  const { intent, ending, result, request } = write;
  const isAccepted = result?.ending === 'saved' && !!result.isAccepted;
  if (!intent || !(write.isDoubtful || isAccepted)) return;

  const isAdd = intent.command === 'add';
  const lacksId = isAdd && !ledger.idFields.isWhole(write.value ?? intent.body);
  const doubt = {
    id: lacksId ? undefined : intent.id,
    mayHaveAdded: isAdd && ending !== 'saved',
    wasCached: !!intent.base && !isAdd && intent.command !== 'upsert',
    options: request.options,
    address: intent.address,
    replacement: write.replacement,
  };
  if (write.isVoid) return rereads.lookOut(afterReset(doubt));
  if (isAccepted) {
    // It brings no row into the cache that it has not made.
    const wasCached = intent.command === 'update' || intent.command === 'delete';
    const isRemoval = intent.command === 'delete' && !!intent.base;
    rereads.lookOut({ ...doubt, mayHaveAdded: lacksId, wasCached, isRemoval });
  } else if (mayArriveLater(write)) rereads.lookOut(doubt);
  if (ending === 'unknown' && (intent.command === 'update' || intent.command === 'upsert'))
    rereads.seekInLists(doubt);
  if (write.isDoubtful) void rereads.clearUp(doubt);
}
