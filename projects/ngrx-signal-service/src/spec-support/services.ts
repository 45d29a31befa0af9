import { createEnvironmentInjector, EnvironmentInjector, ErrorHandler } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { createService } from 'ngrx-signal-service';
import { map, timer } from 'rxjs';
import { afterEach, beforeEach, vi } from 'vitest';

/** Runs each test on fake timers, and gives the list of what reached Angular's ErrorHandler. */
export function useTestBed() {
  const reported = [];
  beforeEach(() => {
    vi.useFakeTimers({ now: 0 });
    reported.length = 0;
    TestBed.configureTestingModule({
      providers: [{ provide: ErrorHandler, useValue: { handleError: (e) => reported.push(e) } }],
    });
  });
  afterEach(() => {
    TestBed.resetTestingModule();
    vi.useRealTimers();
  });
  return reported;
}

export const childInjector = (providers = [], parent = TestBed.inject(EnvironmentInjector)) =>
  createEnvironmentInjector(providers, parent);

export const service = (config, injector = TestBed.inject(EnvironmentInjector)) =>
  createService(config, { injector });

export const echoAfter = (milliseconds) => (request) =>
  timer(milliseconds).pipe(map(() => request));

export const fail = (message) => () => {
  throw new Error(message);
};

export const tick = (milliseconds = 0) => vi.advanceTimersByTimeAsync(milliseconds);

export const describeEvent = ({ kind, payload, meta }) =>
  [kind, kind === 'next' ? payload : meta.request, meta.reason]
    .filter((part) => part !== undefined)
    .join(' ');

/** The events of a stream as they come, each as a line such as `dropped B blocked`. */
export function lines(events) {
  const log = [];
  events.subscribe((event) => log.push(describeEvent(event)));
  return log;
}

/** The responses of a service with their times, such as `A@100`. */
export function timedResponses({ responses }) {
  const log = [];
  responses.subscribe((response) => log.push(`${response}@${Date.now()}`));
  return log;
}
