import {
  Component,
  createComponent,
  DestroyRef,
  inject,
  InjectionToken,
  Injector,
} from '@angular/core';
import { createEntityService } from 'ngrx-signal-service/entities';
import { Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { childInjector, tick, useTestBed } from '../spec-support/collections';

const reported = useTestBed();

const PLACE = new InjectionToken('place', { factory: () => 'root' });
const place = (useValue) => [{ provide: PLACE, useValue }];

function routes(depth, providers = []) {
  const all = [childInjector(providers)];
  while (all.length < depth) all.unshift(childInjector([], all[0]));
  return all;
}

function component(environmentInjector, providers = []) {
  const Page = Component({ template: '', providers })(
    class {
      injector = inject(Injector);
    },
  );
  const ref = createComponent(Page, { environmentInjector });
  return { injector: ref.instance.injector, destroy: () => ref.destroy() };
}

function storeIn(injector, update) {
  const store = createEntityService({ source: { update }, optimistic: true }, { injector });
  store.addOneToCache({ id: 1 });
  return store;
}

/** What `look` gives in each of two calls, of which the second starts after `ending` have ended. */
async function seenByCalls(injector, ending, look = () => inject(PLACE)) {
  const seen = [];
  const store = storeIn(injector, async () => void seen.push(look()));
  for (const name of ['rue', 'yew']) store.update({ id: 1, name });
  for (const one of ending) one.destroy();
  await tick();
  expect(reported).toEqual([]);
  return seen;
}

describe.each([
  [
    'four routes',
    () => {
      const all = routes(4);
      return [all[0], all];
    },
  ],
  [
    'four routes, the outermost first',
    () => {
      const all = routes(4);
      return [all[0], all.reverse()];
    },
  ],
  [
    'a component and its two routes',
    () => {
      const all = routes(2);
      const page = component(all[0]);
      return [page.injector, [page, ...all]];
    },
  ],
])('after the end of %s', (_, open) => {
  it('a refusal goes to the ErrorHandler', async () => {
    const [injector, ending] = open();
    const reply = new Subject();
    storeIn(injector, () => reply).update({ id: 1, name: 'moss' });
    for (const one of ending) one.destroy();
    reply.error({ status: 422 });
    await tick();
    expect(reported).toEqual([{ status: 422 }]);
  });

  it("a queued write's source injects from the root", async () => {
    expect(await seenByCalls(...open())).toEqual(['root', 'root']);
  });

  it("a queued write's source gets a lifetime that has not ended", async () => {
    expect(await seenByCalls(...open(), () => inject(DestroyRef).destroyed)).toEqual([
      false,
      false,
    ]);
  });
});

describe("a queued write's source", () => {
  it('injects from the nearest route that lives', async () => {
    const [inner, middle] = routes(3, place('outer'));
    expect(await seenByCalls(inner, [inner, middle])).toEqual(['outer', 'outer']);
  });

  it('still injects what its destroyed component provided', async () => {
    const route = childInjector();
    const page = component(route, place('page'));
    expect(await seenByCalls(page.injector, [page, route])).toEqual(['page', 'page']);
  });
});
