import type { Intent } from '../ledger/terms';
import { saysNoSuchRow, statusOf } from '../source/status';
import type { Result } from './write';

const HTML_PAGE = /^\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<(!doctype html|html)\b/i;
/** What browsers and Node say when `fetch` gets no reply. */
const NETWORK_FAILURE = /fetch|network|load failed|terminated/i;

/** A reply that says nothing of the write, though the server may have applied it. */
export class UnusableReply extends Error {}

export function isHtmlPage(body: unknown): boolean {
  return typeof body === 'string' && HTML_PAGE.test(body);
}

/** The one rule for how a write ended whose call gave an error. */
export function endingOf(
  error: unknown,
  command: Intent['command'],
  isRefusal: (error: unknown) => boolean | undefined,
): Result['ending'] {
  const status = statusOf(error);
  const { name, message, error: body } = Object(error) as Error & { error?: { text?: unknown } };

  // HttpClient fails a 2xx whose body is no JSON.
  const isSuccess = status !== undefined && status >= 200 && status < 300;
  if (isSuccess && !isHtmlPage(body?.text ?? body)) return 'saved';
  if (command === 'delete' && saysNoSuchRow(error)) return 'saved';

  const isRefused =
    status === undefined
      ? !(
          error instanceof UnusableReply ||
          /Timeout|Abort/.test(name) ||
          (name === 'TypeError' && NETWORK_FAILURE.test(message))
        )
      : (status >= 400 && status < 500 && status !== 408) || status === 501 || status === 503;
  return (isRefusal(error) ?? isRefused) ? 'refused' : 'unknown';
}
