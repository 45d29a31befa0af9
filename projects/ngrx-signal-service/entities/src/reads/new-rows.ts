import { type Id, setLatest } from '../ledger/rows';
import { type Answer, isPaged, type ReadCall } from './read-call';

/** The last answers of this many lists are remembered; the oldest goes first. */
const MOST_ANSWERS = 20;

/**
 * Given a list as it lands, tells which of its rows may be taken for one that was just added. A row
 * that the client sees for the first time may be old: another filter has it, or it has moved over
 * from another page. So a list vouches only if it is unpaged, and either lacked the row before or
 * `hasAdded`: it is the whole collection as of after the add, and would show any rival.
 */
export type VouchFor = (
  call: ReadCall,
  answer: Answer,
  hasAdded?: boolean,
) => ((id: Id) => boolean) | undefined;

export function createVouchFor(): VouchFor {
  const answers = new Map<string, Answer>();

  return ({ id, rowsKey }, answer, hasAdded) => {
    if (id !== undefined) return undefined;
    const former = answers.get(rowsKey);
    answers.delete(rowsKey);
    if (isPaged(answer)) return undefined;
    setLatest(answers, rowsKey, answer, MOST_ANSWERS);
    return hasAdded ? () => true : former && ((one) => !former.ids.includes(one));
  };
}
