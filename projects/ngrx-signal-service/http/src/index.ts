export { restSource } from './rest-source';
export type { RestSource, RestSourceOptions, UntypedRow } from './rest-source-types';
