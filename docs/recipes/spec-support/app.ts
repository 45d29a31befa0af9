import { provideHttpClient } from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { TestBed } from '@angular/core/testing';
import { provideDispatcher } from '@ngrx/signals/events';
import { manualHandler } from 'ngrx-signal-service/testing';
import { afterEach, beforeEach, vi } from 'vitest';
import { BooksApi } from '../../examples/books-api';

export const emma = { id: 1, title: 'Emma', author: 'Austen' };
export const dracula = { id: 2, title: 'Dracula', author: 'Stoker' };

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** An application with a bus of its own, whose `BooksApi` and HTTP calls the test answers. */
export function startApp(...providers: unknown[]) {
  const methods = ['all', 'get', 'search', 'add', 'save', 'remove'];
  const api = Object.fromEntries(methods.map((method) => [method, manualHandler()]));
  TestBed.configureTestingModule({
    providers: [
      provideDispatcher(),
      provideHttpClient(),
      providers,
      provideHttpClientTesting(),
      { provide: BooksApi, useValue: api },
    ],
  });
  return { api, http: TestBed.inject(HttpTestingController) };
}

/** Lets promises, navigations and rendering catch up. */
export async function settle() {
  await vi.advanceTimersByTimeAsync(0);
  TestBed.tick();
  await vi.advanceTimersByTimeAsync(0);
}

export const requestsOf = (calls: readonly { request: unknown }[]) =>
  calls.map((call) => call.request);
