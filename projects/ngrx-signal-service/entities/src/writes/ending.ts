import type { ResponseHead } from '../api/source';
import type { Intent } from '../ledger/terms';
import { saysNoSuchRow, statusOf } from '../source/status';
import type { Result } from './write';

const HTML_PAGE = /^\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<(!doctype html|html)\b/i;
/** What `JSON.parse` says of markup. Firefox says the same of any text, which costs a re-read. */
const UNPARSED_MARKUP = /token '<'|^JSON\.parse/;
/** What browsers and Node say when `fetch` gets no reply. */
const NETWORK_FAILURE = /fetch|network|load failed|terminated/i;

/** A reply that says nothing of the write, though the server may have applied it. */
export class UnusableReply extends Error {}

export function isHtmlPage(body: unknown): boolean {
  return typeof body === 'string' && HTML_PAGE.test(body);
}

/** Whether a 2xx that HttpClient could not parse was a page. Over fetch it keeps no text. */
function failedOnHtmlPage(error: unknown): boolean {
  const { headers, error: body } = error as Partial<ResponseHead> & {
    error?: { text?: unknown; message?: string };
  };
  return (
    isHtmlPage(body?.text ?? body) ||
    (UNPARSED_MARKUP.test(body?.message ?? '') && /html/.test(headers?.get?.('Content-Type') ?? ''))
  );
}

/** Whether a refusal has its row read again. After a 404, others may have deleted it. */
export function isWorthRereading(error: unknown, command: Intent['command']): boolean {
  return command === 'update' && saysNoSuchRow(error);
}

/**
 * Whether the server may still be working on a write of unknown ending, so that the re-read can come
 * too early. It is not if it has answered by itself. A canceled write has no error.
 */
export function mayStillRun(error: unknown): boolean {
  return !(error instanceof UnusableReply || [200, 408, 500].includes(statusOf(error) ?? 0));
}

/** The one rule for how a write ended whose call gave an error. */
export function endingOf(
  error: unknown,
  command: Intent['command'],
  isRefusal: (error: unknown) => boolean | undefined,
): Result['ending'] {
  const status = statusOf(error);
  const { name, message } = Object(error) as Error;

  // HttpClient fails a 2xx whose body is no JSON.
  const isSuccess = status !== undefined && status >= 200 && status < 300;
  if (isSuccess && !failedOnHtmlPage(error)) return 'saved';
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
