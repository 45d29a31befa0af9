export type {
  EntityPage,
  EntitySource,
  QueryParams,
  QueryValue,
  SourceContext,
  SourceOptions,
  SourceResult,
  UpdateContext,
  WriteReply,
} from './source';
