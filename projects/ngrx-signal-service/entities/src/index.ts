export { EntityConflictError } from './api/conflict-error';
export { createEntityService } from './create-entity-service';
export { transaction } from './transactions/transaction';
export { entityResource } from './resources/entity-resource';
export { infiniteResource, queryResource } from './resources/list-resources';
export { withEntityService } from './with-entity-service';

export type {
  EntityServiceConfig,
  OfflineStorage,
  ReferenceTarget,
  SourceFactory,
} from './api/entity-config';
export type {
  CommandArguments,
  CommandOptions,
  EntityError,
  EntityEvent,
  EntityRequest,
  EntityUpdate,
  ReadCommand,
  UpdateInput,
  WriteCommand,
} from './api/entity-events';
export type {
  AddResult,
  CacheCommands,
  EntityChange,
  EntityService,
  EntityServiceMethods,
  EntityServiceProps,
  EntityServiceState,
  LiveQuery,
  LiveQueryOptions,
  ServerCommands,
} from './api/entity-service';
export type {
  EntityPage,
  EntitySource,
  NestedQuery,
  OptionsInput,
  QueryInput,
  QueryParams,
  QueryValue,
  ResponseHead,
  SourceContext,
  SourceOptions,
  SourceResult,
  UpdateContext,
  UpsertContext,
  WriteContext,
  WriteReply,
} from './api/source';
export type {
  Transaction,
  TransactionOptions,
  TransactionStatus,
  TransactionWrite,
} from './api/transaction';
export type {
  CollectionResource,
  CollectionResourceOptions,
  EntityResource,
  InfiniteResource,
  InfiniteResourceOptions,
  QueryResource,
  QueryResourceOptions,
  ReadableCollection,
  ResourceQuery,
} from './resources/resource-types';

// Plumbing for /offline. The ɵ marks it as private, as in Angular.
export { collectionOf as ɵcollectionOf } from './collection';
export { equal as ɵequal } from './ledger/rows';
export { snapshot as ɵsnapshot } from './source/snapshot';
export { NoResponseError as ɵNoResponseError, statusOf as ɵstatusOf } from './source/status';

export type { Collection as ɵCollection, StoredResult as ɵStoredResult } from './collection';
export type { Id as ɵId, Row as ɵRow } from './ledger/rows';
export type {
  Address as ɵAddress,
  Commit as ɵCommit,
  Intent as ɵIntent,
  SavedRow as ɵSavedRow,
} from './ledger/terms';
export type { SourceCall as ɵSourceCall } from './source/source';
export type { CallResult as ɵCallResult, SendCall as ɵSendCall } from './writes/transport';
export type { Write as ɵWrite } from './writes/write';
