/** Fails a write that would undo what someone else has changed meanwhile. Their row then shows. */
export class EntityConflictError<Entity = Record<string, unknown>> extends Error {
  override readonly name = 'EntityConflictError';

  constructor(
    /** The row that the write was made on. */
    readonly base: Entity,
    /** That row with the write applied; for a delete, the same row. */
    readonly mine: Entity,
    /** The row as the server has it. */
    readonly theirs: Entity,
    /** The fields that both have changed, to different values; for a delete, all of theirs. */
    readonly fields: readonly (keyof Entity & string)[],
  ) {
    super(`Someone else has changed ${fields.join(', ')} meanwhile.`);
  }
}
