import type { Browser } from './browser';
import { randomFrom } from './model';
import { failure } from './server';

const nextRelease = { version: 2, migrate: (fields) => ({ d: 0, ...fields }) };

/** A write sets its fields to its number, so a value tells who set it. A stranger's are negative. */
interface Made {
  readonly mark: number;
  readonly sets: readonly string[];
  /** It is an update that names no other fields. */
  readonly isPartial: boolean;
  /** It was refused or discarded, so its changes need not be saved. */
  isGivenUp?: boolean;
  /** A conflict of it over `a` was settled for their values. */
  keepsTheirs?: boolean;
}

/**
 * Plays one random history of a row whose field `a` a stranger edits too, in two tabs that settle
 * the conflicts in any order. The row may move into a folder whose add the other tab cannot see, and
 * a release may bring a default for `d`. With `hidesEdits`, lists are read under the waiting writes,
 * and in every other history some writes are not optimistic. Gives the promises that were broken.
 */
export async function playConflicts(
  browser: Browser,
  seed: number,
  steps = 40,
  hidesEdits = false,
) {
  const { server } = browser;
  const random = randomFrom(seed);
  const pick = <Item>(items: readonly Item[]) => items[random(items.length || 1)];
  if (random(2)) server.sends = 'row';
  let release = {};
  async function open() {
    const tab = await browser.start();
    const folders = tab.collection('folders', { offline: undefined }).store;
    const config = { version: (row) => row.version, references: { folderId: () => folders } };
    const { store, outbox } = tab.collection('issues', config, release);
    await browser.settle();
    return { tab, folders, store, outbox };
  }
  server.seed([{ id: 1, a: 0, b: 0, c: 0, folderId: 0 }]);
  const tabs = [await open()];
  tabs[0].store.load();
  await browser.settle();
  tabs.push(await open());
  server.isManual = server.checksVersions = true;
  const made: Made[] = [];
  const byKey = new Map<string, Made>();
  const faults: string[] = [];
  let settled = 0;
  /** The values of `a` that the user had before them, in a row or in a conflict, as they wrote. */
  const shown = new Set<unknown>();
  browser.onStored = (store, { key, params, failure: failed }) => {
    if (store !== 'writes') return;
    byKey.set(key, made[params.mark - 1]);
    made[params.mark - 1].isGivenUp ||= failed?.reason === 'dropped';
  };
  const madeOf = (call) => made[call.context.params.mark - 1];

  function write() {
    const { store, folders } = pick(tabs);
    const mark = made.length + 1;
    const sets = pick([['a', 'b'], ['a', 'b', 'c'], ['a', 'c'], ['b'], ['c'], ['folderId']]);
    const shape = pick(['changes', 'form', 'upsert']);
    made.push({ mark, sets, isPartial: shape === 'changes' });
    const valueOf = (name) => (name === 'folderId' ? folders.add({ mark }).id : mark);
    const changes = Object.fromEntries(sets.map((name) => [name, valueOf(name)]));
    const form = { ...store.entities()[0], ...changes };
    shown.add(store.entities()[0].a);
    const isUnseen = hidesEdits && seed % 4 > 1 && !sets.includes('folderId') && !random(2);
    const options = { params: { mark }, ...(isUnseen && { optimistic: false }) };
    if (shape === 'upsert') store.upsert(form, options);
    else store.update(shape === 'form' ? form : { id: 1, ...changes }, options);
  }

  function editAsStranger() {
    const [row] = server.rows();
    const version = Number(row['version']) + 1;
    server.seed([{ ...row, a: -version, version }]);
  }

  function settle(ways = ['retry', 'keepTheirs', 'keepTheirs', 'discard']) {
    const { outbox } = pick(tabs);
    const failed = pick(outbox.failed().filter(({ reason }) => reason === 'conflict'));
    if (!failed) return false;
    const way = pick(ways);
    const one = byKey.get(failed.key)!;
    one.isGivenUp = way === 'discard';
    one.keepsTheirs ||= way === 'keepTheirs' && failed.error.fields.includes('a');
    if (way === 'retry') shown.add(failed.error.theirs.a);
    outbox[way](failed);
    return !!++settled;
  }

  function answer() {
    if (server.open.length) server.answer(server.open[0]);
  }

  async function load() {
    pick(tabs).store.load();
    await browser.settle();
    const call = server.open.findLast(({ method }) => method === 'getAll');
    if (call) server.answer(call);
  }

  function refuse() {
    const call = server.open.find(({ method }) => method.startsWith('up'));
    if (!call) return;
    madeOf(call).isGivenUp = true;
    server.end(call, { error: failure(422) });
  }

  async function reload() {
    for (const { tab } of tabs.splice(0)) tab.crash();
    if (release !== nextRelease && random(2)) {
      release = nextRelease;
      const [row] = server.rows();
      server.seed([{ ...row, d: 'theirs', version: Number(row['version']) + 1 }]);
    }
    server.open.length = 0;
    tabs.push(await open(), await open());
  }

  const actions: [weight: number, act: () => unknown][] = [
    [8, write],
    [4, editAsStranger],
    [16, answer],
    [4, () => settle()],
    [seed % 2, refuse],
    [1, reload],
    [hidesEdits ? 4 : 0, load],
  ];
  const weighted = actions.flatMap(([weight, act]) => Array(weight).fill(act));
  for (let step = 0; step < steps; step++) {
    await pick(weighted)();
    await browser.settle();
  }
  server.isManual = false;
  for (let round = 0; round < 100; round++) {
    await browser.settle();
    if (!settle(['retry', 'keepTheirs'])) break;
  }

  const [saved] = server.rows();
  const folder = server.table('folders').get(saved['folderId'] as number);
  const row = { ...saved, folderId: folder?.['mark'] };
  for (const name of ['b', 'c', 'folderId']) {
    const last = made.findLast(({ sets }) => sets.includes(name));
    if (last && !last.isGivenUp && row[name] !== last.mark)
      faults.push(`${name} is ${row[name]}, though write ${last.mark} was its last edit`);
  }
  for (const call of server.applied.filter(({ table }) => table === 'issues')) {
    const { mark, keepsTheirs, isPartial } = madeOf(call);
    if (isPartial && server.sends === 'changes' && 'd' in call.body)
      faults.push(`write ${mark} sent a default`);
    const [from, to] = [call.before!['a'], call.reply!.value!['a']];
    if (from < 0 && to !== from && to !== mark && !made[to - 1])
      faults.push(`write ${mark} set a stranger's edit back to ${to}`);
    if (from < 0 && to !== from && !shown.has(from))
      faults.push(`write ${mark} replaced a stranger's edit that never showed`);
    if (keepsTheirs && from < 0 && to === mark)
      faults.push(`write ${mark} was to keep theirs, and set its own value`);
  }
  return { faults, settled };
}
