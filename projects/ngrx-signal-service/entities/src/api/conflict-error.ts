/** Fails an update of a field that someone else has changed meanwhile. Their row then shows. */
export class EntityConflictError<Entity = Record<string, unknown>> extends Error {
  override readonly name = 'EntityConflictError';

  constructor(
    /** The row that the update was made on. */
    readonly base: Entity,
    /** That row with the update applied. */
    readonly mine: Entity,
    /** The row as the server has it. */
    readonly theirs: Entity,
    /** The fields that both have changed, to different values. */
    readonly fields: readonly (keyof Entity & string)[],
  ) {
    super(`Someone else has changed ${fields.join(', ')} meanwhile.`);
  }
}
