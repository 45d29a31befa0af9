import { HttpErrorResponse, type HttpInterceptorFn } from '@angular/common/http';
import { inject, type Resource } from '@angular/core';
import { patchState, signalStore, withMethods, withState } from '@ngrx/signals';
import { throwError } from 'rxjs';

const STORAGE_KEY = 'tracker-offline';
const TRACKER_URL = /^\/api\/(projects|comments)\b/;

/** The Tracker's "Offline" switch, which stands in for a tunnel. It outlasts a reload. */
export const Connection = signalStore(
  { providedIn: 'root' },
  withState(() => ({ offline: sessionStorage.getItem(STORAGE_KEY) === 'true' })),

  withMethods((store) => ({
    setOffline(offline: boolean): void {
      patchState(store, { offline });
      sessionStorage.setItem(STORAGE_KEY, String(offline));
      // What the browser does when the network really goes or comes.
      dispatchEvent(new Event(offline ? 'offline' : 'online'));
    },

    /** None while it tries again, nor for a refresh that was bound to fail: what is stored will do. */
    errorToShow(resource: Resource<unknown>): Error | undefined {
      const isExpected = store.offline() && resource.status() !== 'error';
      return isExpected || resource.isLoading() ? undefined : resource.error();
    },
  })),
);

export const failWhileOffline: HttpInterceptorFn = (request, next) =>
  TRACKER_URL.test(request.url) && inject(Connection).offline()
    ? throwError(() => new HttpErrorResponse({ status: 0, url: request.url }))
    : next(request);
