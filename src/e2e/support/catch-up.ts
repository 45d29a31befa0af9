import type { Page, Request } from '@playwright/test';

const FEEDS = ['issues', 'comments'];

const feedOf = (url: string): string | undefined =>
  FEEDS.find((feed) => url.includes('/api/') && url.includes(`/${feed}`));

/**
 * A Tracker feed that is slow to open has all that was read before it read again, a moment later.
 * The returned function lists the feeds and the reads that are still to come.
 */
export function watchCatchUp(page: Page): () => string[] {
  const closedFeeds = new Set(FEEDS);
  const dueUrls = new Set<string>();
  const finalReads = new WeakSet<Request>();

  page.on('websocket', (socket) => {
    const feed = feedOf(socket.url());
    if (feed) socket.once('framereceived', () => closedFeeds.delete(feed));
  });
  page.on('request', (request) => {
    const feed = feedOf(request.url());
    if (!feed) return;
    dueUrls.add(request.url());
    if (!closedFeeds.has(feed)) finalReads.add(request);
  });
  page.on('requestfinished', (request) => finalReads.has(request) && dueUrls.delete(request.url()));

  return () => [...closedFeeds, ...dueUrls];
}
