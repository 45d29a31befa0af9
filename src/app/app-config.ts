import { provideHttpClient, withInterceptors, withXhr } from '@angular/common/http';
import { provideBrowserGlobalErrorListeners, type ApplicationConfig } from '@angular/core';
import {
  provideRouter,
  withAutoCleanupInjectors,
  withComponentInputBinding,
} from '@angular/router';
import { failWhileOffline } from './network/connection';
import { identifyTab } from './network/tab';
import { routes } from './routes';

export const appConfig: ApplicationConfig = {
  providers: [
    provideBrowserGlobalErrorListeners(),
    // Leaving a route destroys its store, which cancels all but its optimistic writes.
    provideRouter(routes, withAutoCleanupInjectors(), withComponentInputBinding()),
    // The default backend, fetch, cannot report the progress of an upload.
    provideHttpClient(withXhr(), withInterceptors([failWhileOffline, identifyTab])),
  ],
};
