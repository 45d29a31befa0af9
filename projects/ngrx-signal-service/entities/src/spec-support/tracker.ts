import { loadedCollection } from './collections';

/** Issues 1 to 3 and comment 50, over servers that answer only when the test says so. */
export async function tracker(issueConfig = {}, commentConfig = {}) {
  const issues = await loadedCollection(
    [1, 2, 3].map((id) => ({ id, title: `issue ${id}`, status: 'open' })),
    issueConfig,
  );
  const comments = await loadedCollection([{ id: 50, issueId: 1, text: 'first' }], {
    references: { issueId: () => issues.store, seeAlso: () => issues.store, replyTo: 'self' },
    ...commentConfig,
  });
  return { issues, comments };
}

/** A source's method, or a `send`, that answers only when the test says so. */
export function manualMethod() {
  const calls = [];
  const method = (...input) =>
    new Promise((resolve, reject) => calls.push({ input, resolve, reject }));
  return Object.assign(method, { calls });
}

export const closeAll = ({ store }, ...ids) =>
  ids.map((id) => store.update({ id, status: 'closed' }));

export const statuses = ({ store }) => store.entities().map(({ status }) => status);
