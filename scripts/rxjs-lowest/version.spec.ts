import { EventEmitter } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { Events } from '@ngrx/signals/events';
import { createService } from 'ngrx-signal-service';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { of } from 'rxjs';
import { expect, it } from 'vitest';

const manifest = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));

it('has the lowest version that the peer range allows', () => {
  const range = manifest('projects/ngrx-signal-service').peerDependencies.rxjs;
  const [major, minor = 0, patch = 0] = range.match(/\d+/g);
  expect(manifest('node_modules/rxjs-lowest').version).toBe(`${major}.${minor}.${patch}`);
});

it.each([
  ['the specs', () => of()],
  ['the library', () => createService({ handler: () => 1 }).events],
  ['Angular', () => new EventEmitter()],
  ['NgRx', () => TestBed.inject(Events).on()],
])('is the RxJS of %s', (_, createObservable) => {
  const { Observable } = createRequire(import.meta.url)('rxjs-lowest');
  expect(TestBed.runInInjectionContext(createObservable)).toBeInstanceOf(Observable);
});
