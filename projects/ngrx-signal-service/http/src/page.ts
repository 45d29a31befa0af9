import type { HttpErrorResponse, HttpResponse } from '@angular/common/http';
import type { EntityPage } from 'ngrx-signal-service/entities';

export const PAGE_HEADERS = ['X-Total-Count', 'Content-Range', 'Link'];

const NEXT_LINK = /<([^>]*)>[^<]*;\s*rel=(?:next\s*(?:[;,]|$)|"(?:[^"]* )?next[ "])/i;

/** The page that `list` stands for. What it does not say is taken from the headers. */
export function toPage<Entity>(
  list: unknown,
  { body, headers }: HttpResponse<unknown>,
): EntityPage<Entity> {
  // Angular warns of a `get` for a header that the transfer cache left behind, but not of `keys`.
  const [count, range, link] = PAGE_HEADERS.map((name) => {
    const key = headers.keys().find((key) => key.toLowerCase() === name.toLowerCase());
    return key ? `${headers.getAll(key)}` : '';
  });
  const counted = parseInt(count || range.split('/')[1]);
  const {
    entities = list,
    total = counted >= 0 ? counted : undefined,
    next = NEXT_LINK.exec(link)?.[1],
  } = (list ?? {}) as Partial<EntityPage<Entity>>;
  if (!Array.isArray(entities)) throw notAList(body);
  return { entities, total, ...(next !== undefined && { next }) };
}

/** A 200 fails only when its body is no JSON, such as the app's own index.html. */
export function explainNoJson(error: HttpErrorResponse): never {
  if (error?.status !== 200) throw error;
  throw notAList(
    error.error?.text ?? `${error.error}`,
    `${error.url} gave no JSON. Check the URL and any proxy. `,
  );
}

function notAList(body: unknown, hint = ''): Error {
  return Error(
    `restSource: not a list: ${JSON.stringify(body).slice(0, 99)}. ${hint}For an envelope, see unwrap.list.`,
  );
}
