import type { HttpResponse } from '@angular/common/http';
import type { EntityId } from '@ngrx/signals/entities';
import type {
  EntityPage,
  EntitySource,
  OptionsInput,
  QueryInput,
  QueryParams,
  SourceOptions,
  UpdateContext,
  UpsertContext,
  WriteContext,
  WriteReply,
} from 'ngrx-signal-service/entities';
import type { Observable } from 'rxjs';

/** Where a REST API departs from the defaults. */
export interface RestSourceOptions<Entity> {
  /** `'PATCH'`, the default, sends the changes; `'PUT'` sends the whole row. */
  readonly updateMethod?: 'PATCH' | 'PUT';
  /** Builds a row's URL from its percent-encoded id and the source's URL. */
  readonly rowUrl?: (id: string, url: string) => string;
  /** The `If-Match` header of an update, upsert or delete, from the row as last confirmed. */
  ifMatch?(row: Entity): string | null | undefined;
  /** Readers for replies in envelopes. Give `body` your envelope's type. Empty replies skip them. */
  readonly unwrap?: {
    /** Never set: every function has a `call`, so one given as `unwrap` gets this message. */
    readonly call?: 'write unwrap: { list: (body) => rows, entity: (body) => row }';
    // A reader always gets the one response. As a rest, code that calls a reader may leave it out.

    /** Reads the reply to `getAll` and `getWithQuery`. */
    list?(
      body: unknown,
      ...response: HttpResponse<unknown>[]
    ): readonly Entity[] | EntityPage<Entity>;
    /** Reads the reply to `getByKey`, `add`, `update` and `upsert`, but for a write's 202. */
    entity?(body: unknown, ...response: HttpResponse<unknown>[]): WriteReply<Entity>;
  };
}

/** A source with every method. Each subscription sends one request; unsubscribing aborts it. */
export interface RestSource<Entity, Query = QueryParams> extends EntitySource<Entity, Query> {
  getAll(options?: OptionsInput<SourceOptions>): Observable<readonly Entity[]>;
  // Without `NoInfer`, the empty replies that a collection allows would become the row type.
  getByKey(id: EntityId, options?: OptionsInput<SourceOptions>): NoInfer<Observable<Entity | null>>;
  getWithQuery(
    query: QueryInput<Query>,
    options?: OptionsInput<SourceOptions>,
  ): Observable<EntityPage<Entity>>;
  // Last, since a collection infers its query type from the last signature.
  getWithQuery(query: Query, options?: SourceOptions): Observable<EntityPage<Entity>>;
  add(
    draft: Partial<Entity>,
    options?: OptionsInput<Partial<WriteContext>>,
  ): NoInfer<Observable<Entity | null>>;
  update(
    id: EntityId,
    changes: Partial<Entity>,
    options?: NoInfer<OptionsInput<Partial<UpdateContext<Entity>>>>,
  ): NoInfer<Observable<Entity | null>>;
  upsert(
    entity: Entity,
    options?: OptionsInput<Partial<UpsertContext>>,
  ): NoInfer<Observable<Entity | null>>;
  delete(id: EntityId, options?: OptionsInput<Partial<WriteContext>>): Observable<null>;
}

/** The row type of a `restSource` that was given none. It has no fields, and its name says why. */
export type UntypedRow<Mend> = { [Field in never]: Mend };
