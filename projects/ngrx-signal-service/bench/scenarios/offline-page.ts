// First, since the peers are partly compiled and no linker runs here.
import '@angular/compiler';
import { createApplication } from '@angular/platform-browser';
import { createEntityService, type EntityService } from 'ngrx-signal-service/entities';
import { offlineStorage, type Outbox, outbox } from 'ngrx-signal-service/offline';
import { makeRows, type Row } from '../rows';

// Runs in Chromium, since the cost is that of a real IndexedDB. `offline.ts` starts it.

interface Page {
  readonly store: EntityService<Row>;
  readonly outbox: Outbox<Row>;
  readonly close: () => void;
}

let isReachable = true;
let stuckId: unknown;
let saved = 0;
let databases = 0;

async function until(holds: () => unknown): Promise<void> {
  // A message is the shortest wait that lets IndexedDB's events in.
  const { port1, port2 } = new MessageChannel();
  while (!holds())
    await new Promise((resolve) => ((port1.onmessage = resolve), port2.postMessage(0)));
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function open(name: string): Promise<Page> {
  const application = await createApplication();
  const update = (id: unknown): Promise<void> =>
    isReachable && id !== stuckId ? Promise.resolve(void saved++) : Promise.reject({ status: 0 });
  const store = createEntityService<Row>(
    { source: { update }, offline: offlineStorage({ name, idempotent: true }) },
    { injector: application.injector },
  );
  const box = outbox(store);
  await until(box.restored);
  if (box.storageError()) throw box.storageError();
  return { store, outbox: box, close: () => application.destroy() };
}

/** Stores `rows` rows and a waiting write on each of the first `writes`. */
async function fill(rows: number, writes: number): Promise<Page & { name: string }> {
  const name = `bench ${++databases}`;
  const page = await open(name);
  isReachable = false;
  page.store.addAllToCache(makeRows(rows, 'string'));
  for (const id of page.store.ids().slice(0, writes))
    void page.store.update({ id, name: 'edited' });
  await until(() => page.outbox.waiting() === writes);
  return { ...page, name };
}

export const measurements = {
  /** From the end of the command, which is the collection's own cost, until the write counts as stored. */
  async storeEdits(rows: number, optimistic: boolean): Promise<number[]> {
    const { store, outbox, close } = await fill(rows, 1);
    const times = [];
    for (let count = 2; count <= 22; count++) {
      void store.update({ id: store.ids()[count], name: 'edited' }, { optimistic });
      times.push(await timed(() => until(() => outbox.waiting() === count)));
    }
    close();
    return times;
  },

  /** The first row's write never gets through, and must hold up no other. */
  async restoreAndDrain(
    rows: number,
    writes: number,
  ): Promise<[restore: number, drain: number, copies: number]> {
    const { name, close } = await fill(rows, writes);
    close();
    let page!: Page;
    const restore = await timed(async () => (page = await open(name)));
    if (page.store.count() !== rows || page.outbox.waiting() !== writes)
      throw Error('Not restored');
    [isReachable, stuckId, saved] = [true, page.store.ids()[0], 0];
    let [copies, last] = [0, page.store.entityMap()];
    page.store.events.subscribe(() => (copies += +(last !== (last = page.store.entityMap()))));
    const drain = await timed(
      () => (page.outbox.retry(), until(() => page.outbox.waiting() === 1)),
    );
    if (saved !== writes - 1) throw Error(`${saved} writes were saved`);
    page.close();
    return [restore, drain, copies];
  },
};

Object.assign(globalThis, { measurements });
