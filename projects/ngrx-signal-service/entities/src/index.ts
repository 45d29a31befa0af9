export { EntityConflictError } from './api/conflict-error';
export { createEntityService } from './create-entity-service';
export { transaction } from './transactions/transaction';
export { entityResource } from './resources/entity-resource';
export { infiniteResource, queryResource } from './resources/list-resources';
export { withEntityService } from './with-entity-service';

export type { EntityServiceConfig, SourceFactory } from './api/entity-config';
export type {
  CommandArguments,
  CommandOptions,
  EntityError,
  EntityEvent,
  EntityRequest,
  EntityUpdate,
  ReadCommand,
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
} from './resources/resource-types';
