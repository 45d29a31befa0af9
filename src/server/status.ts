import { BehaviorSubject } from 'rxjs';
import type { ServerStatus } from '../api/server-status.ts';

export const INITIAL_STATUS: ServerStatus = {
  conditions: { latency: 400, failureRate: 0, failure: 'error', feed: true, stalled: false },
  requests: [],
};

/** The server's conditions and request log, which the page watches. */
export class Status extends BehaviorSubject<ServerStatus> {
  constructor() {
    super(INITIAL_STATUS);
  }

  patch(changes: Partial<ServerStatus>): void {
    this.next({ ...this.value, ...changes });
  }
}
