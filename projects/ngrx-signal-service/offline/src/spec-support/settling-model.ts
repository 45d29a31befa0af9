import type { Browser } from './browser';
import { randomFrom } from './model';
import { failure } from './server';

const versioned = { version: (row) => row.version };

/** A write sets its fields to its number, so a value tells who set it. A stranger's are negative. */
interface Made {
  readonly mark: number;
  readonly sets: readonly string[];
  /** It was refused or discarded, so its changes need not be saved. */
  isGivenUp?: boolean;
  /** A conflict of it over `a` was settled for their values. */
  keepsTheirs?: boolean;
}

/**
 * Plays one random history of a row whose field `a` a stranger edits too, in two tabs that settle
 * the conflicts in any order. Gives the promises that were broken.
 */
export async function playConflicts(browser: Browser, seed: number, steps = 40) {
  const { server } = browser;
  const random = randomFrom(seed);
  const pick = <Item>(items: readonly Item[]) => items[random(items.length || 1)];
  if (random(2)) server.sends = 'row';
  const tabs = [await browser.load([{ id: 1, a: 0, b: 0, c: 0 }], versioned)];
  const open = async () => Object.assign(await browser.open(versioned), { server });
  tabs.push(await open());
  server.isManual = server.checksVersions = true;
  const made: Made[] = [];
  const byKey = new Map<string, Made>();
  const faults: string[] = [];
  let settled = 0;
  browser.onStored = (store, { key, params }) =>
    store === 'writes' && byKey.set(key, made[params.mark - 1]);
  const madeOf = (call) => made[call.context.params.mark - 1];

  function write() {
    const { store } = pick(tabs);
    const mark = made.length + 1;
    const sets = pick([['a', 'b'], ['a', 'b', 'c'], ['a', 'c'], ['b'], ['c']]);
    made.push({ mark, sets });
    const changes = Object.fromEntries(sets.map((name) => [name, mark]));
    const form = { ...store.entities()[0], ...changes };
    const options = { params: { mark } };
    if (random(3)) store.update(random(2) ? form : { id: 1, ...changes }, options);
    else store.upsert(form, options);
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
    outbox[way](failed);
    return !!++settled;
  }

  function answer() {
    if (server.open.length) server.answer(server.open[0]);
  }

  function refuse() {
    const call = server.open.find(({ method }) => !method.startsWith('get'));
    if (!call) return;
    madeOf(call).isGivenUp = true;
    server.end(call, { error: failure(422) });
  }

  async function reload() {
    for (const tab of tabs.splice(0)) tab.crash();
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

  const [row] = server.rows();
  for (const name of ['b', 'c']) {
    const last = made.findLast(({ sets }) => sets.includes(name));
    if (last && !last.isGivenUp && row[name] !== last.mark)
      faults.push(`${name} is ${row[name]}, though write ${last.mark} was its last edit`);
  }
  for (const call of server.applied) {
    const { mark, keepsTheirs } = madeOf(call);
    const [from, to] = [call.before!['a'], call.reply!.value!['a']];
    if (from < 0 && to !== from && to !== mark && !made[to - 1])
      faults.push(`write ${mark} set a stranger's edit back to ${to}`);
    if (keepsTheirs && from < 0 && to === mark)
      faults.push(`write ${mark} was to keep theirs, and set its own value`);
  }
  return { faults, settled };
}
