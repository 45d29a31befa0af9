/** Names the tab that made a request, so that the feed does not echo a change to its author. */
export const TAB_HEADER = 'X-Tab';
