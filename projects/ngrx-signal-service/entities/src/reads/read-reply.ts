import { BadInput, isRow, requireId, sample, type SelectId } from '../ledger/rows';
import type { ReadCall } from './read-call';

const ENVELOPE_HINT = '. If the reply is not the row itself, see unwrap.entity.';

/** A read's reply as a page of rows that all have ids. Throws for any other. */
export function pageOf(
  reply: unknown,
  isById: boolean,
  selectId: SelectId,
  command: string,
): NonNullable<ReadCall['page']> {
  const page = isById ? { entities: [reply] } : isRow(reply) ? reply : { entities: reply };
  const { entities } = page;
  if (!Array.isArray(entities))
    throw new BadInput(`${command}: the reply is no list: ${sample(reply)}`);
  for (const row of entities) requireId(selectId, row, command, isById ? ENVELOPE_HINT : '');
  return page as NonNullable<ReadCall['page']>;
}
