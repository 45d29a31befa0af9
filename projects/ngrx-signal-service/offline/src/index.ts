export { offlineStorage } from './offline-storage';
export { outbox } from './outbox';

export type { FailedWrite, OfflineStorageOptions, Outbox } from './api';
