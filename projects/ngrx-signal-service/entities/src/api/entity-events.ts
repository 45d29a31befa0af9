import type { EntityId } from '@ngrx/signals/entities';
import type { ServiceEvent } from 'ngrx-signal-service';
import type { QueryParams, SourceOptions } from './source';

/** The commands that read from the server. */
export type ReadCommand = 'getAll' | 'getByKey' | 'getWithQuery' | 'load' | 'loadWithQuery';

/** The commands that write to the server. */
export type WriteCommand = 'add' | 'update' | 'upsert' | 'delete';

/** The last argument of reads and writes. */
export interface CommandOptions extends SourceOptions {
  /** For a write: overrides the collection's setting. */
  readonly optimistic?: boolean;
  /** For a read: overrides the collection's setting. */
  readonly ttl?: number;
  /** Cancels this command alone. */
  readonly signal?: AbortSignal;
}

/** Some fields of a row, among them its id. */
export type EntityUpdate<Entity> = Entity extends { id: unknown }
  ? Partial<Omit<Entity, 'id'>> & { id: EntityId }
  : Partial<Entity>;

/** What an update takes. The second form is for a row type that is a type parameter. */
export type UpdateInput<Entity> =
  EntityUpdate<Entity> | (Partial<Omit<Entity, 'id'>> & Record<'id' & keyof Entity, EntityId>);

/** The first argument of each command. The last three name other origins of an error. */
export interface CommandArguments<Entity, Query> {
  getAll: undefined;
  getByKey: EntityId;
  getWithQuery: Query;
  load: undefined;
  loadWithQuery: Query;
  add: Partial<Entity>;
  update: EntityUpdate<Entity>;
  upsert: Entity;
  delete: EntityId | Entity;
  connect: undefined;
  sortComparer: undefined;
  filterFn: undefined;
}

/** One call of a command, as a union on `command`, with all that it takes to make it again. */
export type EntityRequest<Entity, Query = QueryParams> = {
  [Command in keyof CommandArguments<Entity, Query>]: {
    readonly command: Command;
    /** The row that it is about, if there is one. */
    readonly id: EntityId | undefined;
    readonly argument: CommandArguments<Entity, Query>[Command];
    readonly options: CommandOptions;
  };
}[keyof CommandArguments<Entity, Query>];

/** An event of a read or write. `command` is `undefined` on the `cancel` of many at once. */
export type EntityEvent<Entity, Query = QueryParams, Failure = Error> = ServiceEvent<
  EntityRequest<Entity, Query>,
  unknown,
  Failure
> & { readonly command: ReadCommand | WriteCommand | undefined };

/** An error with the command that it belongs to. */
export interface EntityError<Entity, Query = QueryParams, Failure = Error> {
  readonly command: keyof CommandArguments<Entity, Query>;
  readonly error: Failure;
  readonly request: EntityRequest<Entity, Query>;
}
