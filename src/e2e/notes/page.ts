import '@angular/compiler';
import { provideHttpClient, withNoXsrfProtection } from '@angular/common/http';
import { effect, runInInjectionContext } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { createEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { offlineStorage, outbox } from 'ngrx-signal-service/offline';

export interface Note {
  id: number;
  text: string;
  due?: Date;
  file?: Blob;
}

function start(): { notes: ReturnType<typeof createEntityService<Note>> } {
  const notes = createEntityService({
    source: restSource<Note>('/api/notes'),
    optimistic: true,
    offline: offlineStorage({ name: 'notes', idempotent: true }),
  });
  const { restored, waiting, storageError } = outbox(notes);
  const show = (id: string, text: () => string): unknown =>
    effect(() => void ((document.getElementById(id) as HTMLElement).textContent = text()));
  show('notes', () => `${notes.entities().map(({ text }) => text)}`);
  show('waiting', () => (restored() ? `${waiting()}` : ''));
  show('error', () => storageError()?.message ?? '');
  show('loading', () => `${notes.loading()}`);
  void notes.load();
  return { notes };
}

declare global {
  /** The page's collection, for the tests to write to. */
  var notes: ReturnType<typeof start>['notes'];
}

// The XSRF interceptor reads cookies, which a page with blocked storage may not.
const providers = [provideHttpClient(withNoXsrfProtection())];
const { injector } = await createApplication({ providers });
Object.assign(globalThis, runInInjectionContext(injector, start));
