import type { Write } from './write';

/**
 * Set only while a transaction's function runs. The listener gets each write that is made on any
 * collection, ahead of its start, and those writes are optimistic.
 */
export const capture: { listener?: (write: Write) => void } = {};
