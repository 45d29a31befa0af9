import { BadInput, isRow, requireId, type Row, sample, type SelectId } from '../ledger/rows';
import type { ReadCall } from './read-call';

const ENVELOPE_HINT = '. If the reply is not the row itself, see unwrap.entity.';

/** A read's reply as a page of rows that all have ids. Throws for any other. */
export function pageOf(
  reply: unknown,
  isById: boolean,
  selectId: SelectId,
  command: string,
): NonNullable<ReadCall['page']> {
  const page: Row = isById ? { entities: [reply] } : isRow(reply) ? reply : { entities: reply };
  const { entities, total, next } = page;
  if (!Array.isArray(entities))
    throw new BadInput(`${command}: the reply is no list: ${sample(reply)}`);
  const hint = isById ? ENVELOPE_HINT : '';
  const ids = entities.map((row) => requireId(selectId, row, command, hint));
  return { entities, ids, total, next } as NonNullable<ReadCall['page']>;
}
