import { type HttpContext, type HttpErrorResponse, type HttpResponse } from '@angular/common/http';
import { inject } from '@angular/core';
import type { EntityId } from '@ngrx/signals/entities';
import type { OptionsInput, WriteContext } from 'ngrx-signal-service/entities';
import { catchError, defer, type Observable, throwIfEmpty } from 'rxjs';
import { baseOf, type SourceUrl } from './address';
import { injectClients } from './clients';
import type { DevChecks } from './dev-checks';
import { toBody, toHttpParams } from './encode';
import type { RestSourceOptions } from './rest-source-types';
import { defaultRowUrl, encodeId, explainMissingSlash } from './row-url';
import { PROVIDE_AT_ROOT } from './stall';
import { WRITTEN_URLS } from './written-urls';

/** A command's context, with what its method adds. */
export interface Call extends OptionsInput<Partial<WriteContext>> {
  /** Present, whatever its value, in a request to a row. */
  readonly row?: EntityId;
  readonly query?: unknown;
  readonly body?: unknown;
  /** The reply's headers that a server render hands to the browser. */
  readonly includeHeaders?: string[];
}

export type Send = (method: string, call: Call) => Observable<HttpResponse<unknown>>;

/** Turns calls into requests. Each gives one response or an error. */
export function injectSend(
  url: SourceUrl,
  { rowUrl, ifMatch }: RestSourceOptions<unknown>,
  dev?: DevChecks,
): Send {
  const { http, revalidating } = injectClients();
  const written = inject(WRITTEN_URLS, { optional: true });

  return (method, call) =>
    defer(() => {
      const { headers, context, confirmed, includeHeaders } = call;
      dev?.context(context);
      const base = baseOf(url, call.address);
      const isRow = 'row' in call;
      const target = isRow ? (rowUrl ?? defaultRowUrl)(encodeId(call.row as EntityId), base) : base;
      const tag = isRow && method !== 'GET' && confirmed ? ifMatch?.(confirmed) : undefined;
      // A store knows only of its own writes, not of those of an earlier visit to its page.
      const fresh = call.fresh || (method === 'GET' && written?.touch(base));
      if (method !== 'GET') written?.add(base);

      return ((fresh && revalidating) || http)
        .request(method, target, {
          params: toHttpParams(call.params, call.query),
          headers: tag ? { 'If-Match': tag, ...headers } : headers,
          context: context as HttpContext | undefined,
          body: toBody(call.body),
          observe: 'response',
          transferCache: fresh ? false : includeHeaders && { includeHeaders },
          cache: fresh && !revalidating && !dev?.usesXhr ? 'no-cache' : undefined,
        })
        .pipe(
          throwIfEmpty(() => swallowed(`${method} ${target}`)),
          catchError((error: HttpErrorResponse) => {
            if (isDestroyedInjector(error)) throw outlived(`${method} ${target}`, error);
            throw isRow && !rowUrl ? explainMissingSlash(error, base) : error;
          }),
        );
    });
}

/** Status 0, as for a lost connection: nobody knows what the server did. */
function swallowed(request: string): Error {
  const message = `restSource: ${request} ended with no response. An interceptor swallowed it; rethrow the error there. Or did it wait for something that ended with a route? ${PROVIDE_AT_ROOT}`;
  return Object.assign(Error(message), { status: 0 });
}

function isDestroyedInjector(error: unknown): boolean {
  return error instanceof Error && error.message.startsWith('NG0205');
}

function outlived(request: string, cause: unknown): Error {
  const message = `restSource: ${request} needs the HttpClient or injector of a route that has been destroyed. ${PROVIDE_AT_ROOT}`;
  return Error(message, { cause });
}
