export { manualHandler, type ManualCall, type ManualHandler } from './manual-handler';
export type { MemoryCall, MemoryFailure, MemoryRequest } from './memory-call';
export { memorySource, type MemorySource, type MemorySourceOptions } from './memory-source';
export { recordEvents, type EventRecording } from './record-events';
