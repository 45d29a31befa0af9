import assert from 'node:assert/strict';
import { HttpClient, HttpErrorResponse, HttpResponse } from '@angular/common/http';
import fc from 'fast-check';
import { createEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { Observable } from 'rxjs';
import { describe, it, vi } from 'vitest';
import { childInjector, tick, useTestBed } from './spec-support/collections';
import { oneOf, step } from './spec-support/model/schedules';

const numRuns = Number(process.env.FUZZ_RUNS ?? 300);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const reported = useTestBed();
const bed = oneOf('north', 'south');
const schedules = fc.record({
  updateMethod: oneOf('PUT', 'PATCH'),
  ttl: oneOf(0, Infinity),
  hasVersions: fc.boolean(),
  steps: fc.array(
    fc.oneof(
      step(5, 'write', {
        kind: oneOf('name', 'notes', 'bed', 'bed', 'add', 'delete'),
        status: oneOf(200, 200, 500, 202),
        asForm: fc.boolean(),
        delay: oneOf(20, 800),
      }),
      step(3, 'reopen'),
      step(2, 'tab', { bed }),
      step(3, 'wait', { time: oneOf(100, 100, 2000) }),
    ),
    { maxLength: 10, size: 'max' },
  ),
});

const write = (kind, status, asForm = false) => ({
  type: 'write',
  kind,
  status,
  asForm,
  delay: 20,
});
const reopen = { type: 'reopen' };
const RARE_SCHEDULES = [
  { steps: [write('bed', 200), write('bed', 200), reopen, write('name', 200, true)] },
  { steps: [write('bed', 200), write('bed', 500), reopen, write('name', 200, true)] },
  { hasVersions: true, steps: [write('name', 202), write('bed', 200), reopen, write('name', 200)] },
].map((schedule) => [{ updateMethod: 'PUT', ...schedule }]);

/** It applies each write `delay` ms after it was made, and answers with `status` all the same. A 202 comes 3 s ahead. */
function slowServer() {
  const rows = new Map(
    [1, 2].map((id) => [id, { id, name: 'first', notes: '', bed: 'north', version: 1 }]),
  );
  const calls = [];
  const listed = (bed) => [...rows.values()].filter((row) => !bed || row.bed === bed);
  let lastId = 2;
  function answer({ method, urlWithParams, body }) {
    const { pathname, searchParams } = new URL(urlWithParams, 'http://localhost');
    const id = method === 'POST' ? ++lastId : +pathname.split('/')[2];
    if (!id) return listed(searchParams.get('bed'));
    const row = rows.get(id);
    if (method === 'GET' || (!row && method !== 'POST')) return row;
    if (method === 'DELETE') return rows.delete(id);
    return rows
      .set(id, { ...(method === 'PATCH' && row), ...body, id, version: (row?.version ?? 0) + 1 })
      .get(id);
  }
  const jobs = [];
  const work = () => jobs.splice(0).forEach(answer);
  const handle = (request) =>
    new Observable((observer) => {
      const { method, urlWithParams, headers, body } = request;
      const [status, delay] = method === 'GET' ? [200, 20] : JSON.parse(headers.get('fate'));
      calls.push(`${method} ${urlWithParams} ${body ? Object.values(body) : ''}`);
      setTimeout(() => {
        if (status === 202) {
          jobs.push(request);
          setTimeout(work, 3000);
          return observer.next(new HttpResponse({ status }));
        }
        if (method !== 'GET') work();
        const body = answer(request);
        if (!body || status > 200)
          return observer.error(new HttpErrorResponse({ status: body ? status : 404, error: {} }));
        observer.next(new HttpResponse({ body }));
        observer.complete();
      }, delay);
    });
  return { rows, calls, listed, client: new HttpClient({ handle }) };
}

async function play({ updateMethod, ttl, hasVersions, steps }) {
  const { rows, calls, listed, client } = slowServer();
  const application = childInjector([{ provide: HttpClient, useValue: client }]);
  const edits = {};
  let [injector, store, tab, count] = [undefined, undefined, undefined, 0];
  const load = () => void (tab ? store.loadWithQuery({ bed: tab }) : store.load());

  const perform = {
    reopen: () => {
      injector?.destroy();
      injector = childInjector([], application);
      const source = () => restSource('/a', { updateMethod });
      const version = hasVersions ? (row) => row.version : undefined;
      store = createEntityService({ source, optimistic: true, ttl, version }, { injector });
      load();
      return tick(50);
    },
    write: ({ kind, status, delay, asForm }) => {
      const options = { headers: { fate: JSON.stringify([status, delay]) } };
      const row = store.entityMap()[kind === 'delete' ? 2 : 1];
      if (kind === 'add') return void store.add({ name: `new ${++count}`, bed: 'north' }, options);
      if (!row) return;
      if (kind === 'delete') return void store.delete(2, options);
      const otherBed = row.bed === 'north' ? 'south' : 'north';
      edits[kind] = kind === 'bed' ? otherBed : `mine ${++count}`;
      store.update({ ...(asForm && row), id: 1, [kind]: edits[kind] }, options);
    },
    tab: ({ bed }) => ((tab = bed), load()),
    wait: ({ time }) => tick(time),
  };

  try {
    for (const step of [{ type: 'reopen' }, ...steps]) await perform[step.type](step);
    await tick(200_000);
    for (const [name, value] of Object.entries(edits))
      assert.equal(rows.get(1)[name], value, `the last edit of ${name}`);
    // A merged row stays in the cache though an edit has moved it out of the tab.
    const shown = store.entities().filter((row) => !tab || row.bed === tab);
    // A job that sets the present value shows as done, so its step of the version may go unseen.
    const values = (list) => list.map(({ id, name, notes, bed }) => [id, name, notes, bed]).sort();
    assert.deepEqual(values(shown), values(listed(tab)));
    assert(reported.splice(0).every(({ status }) => [404, 500].includes(status)));
  } catch (error) {
    throw new Error(`${error.message} after ${calls.join('; ')}`, { cause: error });
  } finally {
    injector.destroy();
    application.destroy();
    vi.clearAllTimers();
    reported.length = 0;
  }
}

describe('among tabs and pages that are opened again', { timeout: 60_000 + numRuns * 100 }, () => {
  it('no slow write is undone, and the screen ends as the server', () =>
    fc.assert(fc.asyncProperty(schedules, play), {
      numRuns,
      seed,
      examples: RARE_SCHEDULES,
      includeErrorInReport: true,
    }));
});
