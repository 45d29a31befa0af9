import { TestBed } from '@angular/core/testing';
import { createService as createRxfxService } from '@rxfx/service';
import { createService } from 'ngrx-signal-service';
import { from, of } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';

let services = 0;

/** Makes the same request of a service of each library, and gives those with their events. */
function askBoth(handler) {
  const namespace = `both${++services}`;
  const reducer = (state = 'initial', { type, payload }) =>
    type === `${namespace}/next` ? payload : state;
  const rxfx = createRxfxService(
    namespace,
    handler,
    () => (state, event) => reducer(state, event ?? {}),
  );
  onTestFinished(() => void rxfx.stop());
  const here = TestBed.runInInjectionContext(() =>
    createService({ namespace, handler, initialState: 'initial' }),
  );
  return [rxfx, here].map((service) => {
    const responses = [];
    service.events.subscribe((event) => service.NEXT.match(event) && responses.push(event));
    service.request('A');
    return { service, responses, payloads: responses.map(({ payload }) => payload) };
  });
}

it.each([
  [new Set([1, 2]), [1, 2]],
  [new Map([[1, 2]]), [[1, 2]]],
  [
    [1, 2],
    [1, 2],
  ],
  ['ab', ['a', 'b']],
])('takes %o as one response, where rxfx takes its items', (value, items) => {
  expect(askBoth(() => value).map(({ payloads }) => payloads)).toEqual([items, [value]]);
  expect(askBoth(() => from(value)).map(({ payloads }) => payloads)).toEqual([items, items]);
});

it('takes null as a response, where rxfx takes it as none', () => {
  const [rxfx, here] = askBoth(() => null);
  expect([rxfx.payloads, rxfx.service.state.value]).toEqual([[], 'initial']);
  expect([here.payloads, here.service.state()]).toEqual([[null], null]);
  expect(askBoth(() => undefined).map(({ payloads }) => payloads)).toEqual([[], []]);
});

it('adds kind and meta to the events of rxfx', () => {
  const [rxfx, here] = askBoth(() => of(1));
  const event = { type: rxfx.service.NEXT.type, payload: 1 };
  const meta = { requestId: expect.any(Number), request: 'A' };
  expect(rxfx.responses).toEqual([event]);
  expect(here.responses).toEqual([{ ...event, kind: 'next', meta }]);
});

it("takes no meta as a creator's second argument, where rxfx does", () => {
  const metas = askBoth(() => undefined).map(
    ({ service }) => service.REQUEST('B', { mine: 1 }).meta,
  );
  expect(metas).toEqual([{ mine: 1 }, { requestId: 0, request: 'B' }]);
});
