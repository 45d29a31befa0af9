import type { Ledger } from '../ledger/ledger';
import { type Id, showsWrite } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import type { Later } from '../store/clock';
import type { Doubt } from './rereads';

/** The pauses between the looks for a write. */
const PAUSES = [5000, 25_000, 90_000];

/** Looks for the writes that the server may apply only after their ending. */
export interface LateWrites {
  /** For a write of unknown ending, or one that the server `hasAccepted` for later with a 202. */
  readonly lookOut: (doubt: Doubt, intent: Intent, hasAccepted: boolean) => void;
  readonly clear: () => void;
}

/** The writes to one row, or the adds with no id, that are looked for. */
interface Lookout extends Pick<Intent, 'command' | 'body'> {
  readonly doubt: Doubt;
  readonly isUnknown: boolean;
  stop?: () => void;
}

export function createLateWrites(
  ledger: Ledger,
  later: Later,
  readAgain: (doubt: Doubt) => void,
  refreshResources: (doubt: Doubt) => void,
): LateWrites {
  const lookouts = new Map<string, Lookout>();

  function lookFor({ doubt, isUnknown, ...write }: Lookout): void {
    const { id, address, wasCached } = doubt;
    if (id === undefined) return readAgain(doubt);
    if (isUnknown && !ledger.mayArrive(id, address)) return;
    const row = ledger.confirmed(id);
    const isOffScreen = !row && (wasCached || (!isUnknown && write.command === 'update'));
    // To read the row of an accepted write for nothing could take that write off the screen.
    if (isOffScreen || (!isUnknown && showsWrite(row, write))) refreshResources(doubt);
    else readAgain(doubt);
  }

  function look(key: string, lookout: Lookout, count: number): void {
    if (count === PAUSES.length) return void lookouts.delete(key);
    lookout.stop = later(() => {
      look(key, lookout, count + 1);
      lookFor(lookout);
    }, PAUSES[count]);
  }

  return {
    lookOut: (doubt, { command, body }, hasAccepted) => {
      const key = `${doubt.address?.key} ${doubt.id as Id}`;
      const former = lookouts.get(key);
      former?.stop?.();
      const lookout = {
        command,
        body: command === 'update' ? { ...former?.body, ...body } : body,
        doubt: { ...doubt, wasCached: doubt.wasCached && (!former || former.doubt.wasCached) },
        isUnknown: !hasAccepted || !!former?.isUnknown,
      };
      lookouts.set(key, lookout);
      look(key, lookout, 0);
    },
    clear: () => {
      for (const { stop } of lookouts.values()) stop?.();
      lookouts.clear();
    },
  };
}
