import type { HttpErrorResponse } from '@angular/common/http';
import type { EntityId } from '@ngrx/signals/entities';

export function encodeId(id: EntityId): string {
  // A URL parser resolves dot segments even when they are percent-encoded.
  if (/^\.?\.?$/.test(`${id ?? ''}`)) throw Error(`restSource: bad row id "${id}".`);
  return encodeURIComponent(id);
}

export function defaultRowUrl(id: string, url: string): string {
  return url.replace(/\/?(\?|$)/, `/${id}$1`);
}

/** A server that ends its URLs in `/` has no route without one, so its 404 is not about the row. */
export function explainMissingSlash(error: HttpErrorResponse, url: string): Error {
  if (error?.status !== 404 || !/^[^?]*\/(\?|$)/.test(url) || !isMarkup(error.error)) {
    return error;
  }
  return Error(
    `restSource: ${error.url} gave an HTML 404. If a row's URL ends in a slash, set rowUrl: (id, url) => url + id + '/'.`,
    { cause: error },
  );
}

function isMarkup(body: unknown): boolean {
  return typeof body === 'string' && /^\s*</.test(body);
}
