import { HttpHeaders } from '@angular/common/http';

/** What ordinary servers answer to a write that they saved. */
export const REPLIES = {
  row: ({ row }) => ({ body: row }),
  summary: ({ summary }) => ({ body: summary }),
  id: ({ identity }) => ({ body: identity }),
  idAndVersion: ({ identity, row: { version } }) => ({
    body: { ...identity, ...(version && { version }) },
  }),
  changes: ({ identity, sent }) => ({ body: { ...sent, ...identity } }),
  nothing: () => ({ status: 204 }),
  count: () => ({ body: 1 }),
  counts: () => ({ body: [1] }),
  flag: () => ({ body: { success: true } }),
  text: () => ({ error: { text: 'OK' }, status: 200 }),
  job: () => ({ status: 202, body: { id: 'job-7', code: 'job-7' } }),
  location: ({ url }) => ({ status: 201, headers: new HttpHeaders({ Location: url }) }),
};

/** What is heard in place of the reply, whether or not the server has handled the call. */
export const MISHAPS = {
  lost: { error: {}, status: 0 },
  badGateway: { error: {}, status: 502 },
  slow: { error: {}, status: 504 },
  page: { error: { text: '<!doctype html><title>Log in</title>' }, status: 200 },
};
