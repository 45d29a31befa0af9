/** Names the browser test that a request belongs to. */
export const RUN_HEADER = 'X-Run';
