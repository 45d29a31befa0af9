export { createEntityService } from './create-entity-service';
export { withEntityService } from './with-entity-service';

export type { EntityServiceConfig } from './entity-config';
export type {
  CommandArguments,
  CommandOptions,
  EntityError,
  EntityEvent,
  EntityRequest,
  EntityUpdate,
  ReadCommand,
  WriteCommand,
} from './entity-events';
export type {
  CacheCommands,
  EntityChange,
  EntityService,
  EntityServiceMethods,
  EntityServiceProps,
  EntityServiceState,
  LiveQuery,
  LiveQueryOptions,
  ServerCommands,
} from './entity-service';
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
} from './source';
