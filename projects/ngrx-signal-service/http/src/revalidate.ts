import {
  type HttpBackend,
  HttpErrorResponse,
  type HttpEvent,
  type HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { catchError, map, type Observable, of, switchAll, throwError } from 'rxjs';

/**
 * A backend for reads that the browser's cache must not answer, where `xhr` cannot say so.
 *
 * A `Cache-Control` header would need the leave of a server on another origin, and a parameter that
 * of a strict one. So the read goes as ever, and again through `fetch` only if its reply is one that
 * the browser may have kept.
 */
export function revalidating(xhr: HttpBackend, fetch: HttpBackend): HttpBackend {
  return {
    handle(request: HttpRequest<unknown>) {
      const checked = (reply: unknown, asItIs: Observable<HttpEvent<unknown>>) =>
        request.method === 'GET' && mayBeKept(reply)
          ? fetch.handle(request.clone({ cache: 'no-cache', reportUploadProgress: false }))
          : asItIs;
      return xhr.handle(request).pipe(
        map((event) => checked(event, of(event))),
        catchError((error) => [
          checked(
            error,
            throwError(() => error),
          ),
        ]),
        switchAll(),
      );
    },
  };
}

/** Whether a browser may reuse this reply without asking. CORS lets a page read all three headers. */
function mayBeKept(reply: unknown): boolean {
  if (!(reply instanceof HttpResponse || reply instanceof HttpErrorResponse)) return false;
  const { headers, status } = reply;
  const control = headers.get('Cache-Control') ?? '';
  if (/no-store|no-cache(?!=)/i.test(control)) return false;
  if (/stale-while-revalidate/i.test(control)) return true;
  const maxAge = /max-age="?(\d+)/i.exec(control);
  if (maxAge) return +maxAge[1] > 0;
  // With no lifetime given, a browser guesses one from the date, and keeps a 410 for good.
  return headers.has('Expires') || headers.has('Last-Modified') || status === 410;
}
