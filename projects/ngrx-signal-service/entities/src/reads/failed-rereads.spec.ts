import { HttpHeaders } from '@angular/common/http';
import { describe, expect, it, vi } from 'vitest';
import { tick, useTestBed } from '../spec-support/collections';
import { scriptedRest, serve } from '../spec-support/scripted-rest';

useTestBed();
const fern = { id: 1, name: 'fern' };
const moss = { id: 1, name: 'moss' };
const fire = (type) => (window.dispatchEvent(new Event(type)), tick());

/** The server applies a write, and an outage cuts off both its reply and the re-read. */
async function cutOff(write = (store) => store.update(moss), status = 0) {
  const rest = scriptedRest();
  await rest.load([fern]);
  write(rest.store);
  await rest.last().fail(status);
  await rest.last('GET').fail(0);
  return rest;
}

describe('a re-read that has failed', () => {
  it.each(['online', 'focus'])('goes again at %s, until it is answered', async (type) => {
    const { store, last, open } = await cutOff();
    await fire(type);
    await last().fail(502);
    await fire(type);
    await serve(open, moss);
    await fire(type);
    expect([store.entities(), open()]).toEqual([[moss], []]);
  });

  it('goes again by itself, after pauses that grow, and then waits for a chance', async () => {
    const { store, last, open } = await cutOff(undefined, 500);
    for (const pause of [2000, 10_000, 30_000, 120_000, 600_000]) {
      await tick(pause - 1);
      expect(open()).toEqual([]);
      await tick(1);
      await last().fail(502);
    }
    expect(vi.getTimerCount()).toBe(0);
    await fire('focus');
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it('puts the screen right when the server is back, with no event', async () => {
    const { store, open } = await cutOff();
    await tick(2000);
    await serve(open, moss);
    await vi.runAllTimersAsync();
    expect([store.entities(), open()]).toEqual([[moss], []]);
  });

  it.each([
    ['waits out Retry-After', 429, 60_000],
    ['has no timer after a 403', 403, Infinity],
  ])('%s', async (_, status, pause) => {
    const { last, open } = await cutOff(undefined, 500);
    await fire('online');
    await last().fail(status, new HttpHeaders({ 'Retry-After': '60' }));
    await tick(59_999);
    expect(open()).toEqual([]);
    await tick(1);
    expect(open().length).toBe(pause < Infinity ? 1 : 0);
  });

  it.each([
    ['a 404', (call) => call.fail(404), null],
    [
      'a reply with no id that differs',
      (call) => call.reply({ status: 'held' }),
      { ...fern, status: 'held' },
    ],
  ])('goes again after %s too', async (_, end, stored) => {
    const { store, load, last, open } = scriptedRest();
    await load([{ ...fern, status: 'open' }]);
    store.update({ id: 1, status: 'closed' });
    await end(last());
    await last('GET').fail(0);
    await fire('online');
    await serve(open, stored);
    expect(store.entities()).toEqual(stored ? [stored] : []);
  });

  it('goes again after a summary, which does not tell of a detail', async () => {
    const { store, load, last, open } = scriptedRest();
    store.getByKey(1);
    await last().reply({ ...fern, notes: 'old' });
    store.update({ id: 1, notes: 'new' });
    await last().fail(504);
    await last().fail(504);
    await load([fern]);
    await fire('online');
    await serve(open, { ...fern, notes: 'new' });
    expect(store.entities()[0].notes).toBe('new');
  });

  it('goes again at once if the connection came back while it hung', async () => {
    const { store, last, open } = await cutOff();
    await fire('focus');
    await fire('online');
    await last().fail(0);
    await serve(open, moss);
    expect(store.entities()).toEqual([moss]);
  });

  it("brings an add's row", async () => {
    const { store, last } = await cutOff((store) => store.add({ name: 'ivy' }));
    const rows = [fern, { id: 2, name: 'ivy' }];
    await fire('online');
    await last().reply(rows);
    expect(store.entities()).toEqual(rows);
  });

  it.each([
    ['another read of the row', ({ load }) => load([moss])],
    ['reset()', ({ store }) => store.reset()],
    ['the end of the store', ({ injector }) => injector.destroy()],
  ])('is given up after %s', async (_, act) => {
    const rest = await cutOff();
    await act(rest);
    await vi.runAllTimersAsync();
    await fire('online');
    expect(rest.open()).toEqual([]);
  });
});
