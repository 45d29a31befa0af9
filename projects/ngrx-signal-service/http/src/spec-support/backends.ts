import {
  provideHttpClient,
  withFetch,
  withInterceptors,
  withXhr,
  type HttpInterceptorFn,
} from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { Blob, File } from 'node:buffer';
import { beforeEach, describe, onTestFinished, vi } from 'vitest';

/** Runs the specs over both of Angular's backends. They may `intercept` the requests to come. */
export function overEachBackend(
  name: string,
  specs: (intercept: (interceptor: HttpInterceptorFn) => void, backend: string) => void,
): void {
  describe.each([
    ['fetch', withFetch],
    ['XMLHttpRequest', withXhr],
  ])(`${name}, over %s`, (backend, withBackend) => {
    let current: HttpInterceptorFn;
    beforeEach(async () => {
      if (backend === 'fetch') await useFormsOfNode();
      current = (request, next) => next(request);
      const interceptors = withInterceptors([(request, next) => current(request, next)]);
      TestBed.configureTestingModule({
        providers: [provideHttpClient(withBackend(), interceptors)],
      });
    });
    specs((interceptor) => (current = interceptor), backend);
  });
}

/** The first argument of each `console.warn` until the test ends. */
export function collectWarnings(): string[] {
  const warnings: string[] = [];
  const spy = vi.spyOn(console, 'warn').mockImplementation((text) => warnings.push(`${text}`));
  onTestFinished(() => spy.mockRestore());
  return warnings;
}

/** Node's `fetch` cannot send the forms and files of jsdom. */
async function useFormsOfNode(): Promise<void> {
  const FormData = (await new Response(new URLSearchParams()).formData()).constructor;
  for (const [name, value] of Object.entries({ Blob, File, FormData })) vi.stubGlobal(name, value);
  onTestFinished(() => void vi.unstubAllGlobals());
}
