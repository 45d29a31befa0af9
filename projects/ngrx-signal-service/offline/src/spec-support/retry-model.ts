import type { Browser } from './browser';
import { randomFrom } from './model';
import { failingIn } from './retries';
import { type Call, failure } from './server';

const FIELDS = ['a', 'b', 'c'];

/** A write sets its fields to its number, so a value tells who set it. */
interface Made {
  readonly mark: number;
  readonly sets: readonly string[];
  /** The values that it names. A form also repeats what showed. */
  readonly body: Record<string, unknown>;
  key?: string;
  isDiscarded?: boolean;
  /** How many calls had been made at each of its retries. */
  readonly retries: number[];
  /** How many edits others had made when it was made, or last retried as a conflict. */
  knows: number;
}

export interface Scene {
  /** The row begins as an add, so it may show under two ids. */
  readonly isNew?: boolean;
  /** There are two tabs, whose stores end and whose user changes. */
  readonly hasTabs?: boolean;
  /** Someone else edits the row while no write waits. */
  readonly hasOthers?: boolean;
  /** Replies to edits have no body. */
  readonly isTerse?: boolean;
  /** The source has no `getByKey`. */
  readonly onlyLists?: boolean;
}

/**
 * Plays one random history of a row whose edits are lost, refused, discarded and retried in any
 * order, while the row leaves the cache and the page reloads. Gives the promises that were broken.
 */
export async function playRetries(browser: Browser, seed: number, scene: Scene = {}) {
  const { isNew, hasTabs, hasOthers, isTerse } = scene;
  const { server } = browser;
  const random = randomFrom(seed);
  const pick = <Item>(items: readonly Item[]) => items[random(items.length || 1)];
  const mode = ['plain', 'versions', 'if-match'][seed % 3];
  // Without a key, the retry of an add may make a second row.
  const idempotent = random(4) > 0 || !!isNew;
  server.sends = pick(['changes', 'row'] as const);
  const config = mode === 'plain' ? {} : { version: (row) => row.version };
  server.readsRows = !scene.onlyLists;
  const blank = { a: 0, b: 0, c: 0 };
  let tab = await browser.load(isNew ? [] : [{ id: 1, ...blank }], config, { idempotent });
  let other = hasTabs ? await browser.open(config, { idempotent }) : tab;
  Object.assign(server, { isManual: true, isTerse, checksVersions: mode === 'if-match' });
  const made: Made[] = [];
  const story = [`${mode} ${server.sends} ${idempotent ? 'keys' : 'no keys'}`];
  let settled = 0;
  /** The fields that someone else has edited. The nth edit sets -n. */
  const theirs: string[] = [];
  browser.onStored = (store, { key, params }) => {
    if (store === 'writes' && params) made[params.mark - 1].key = key;
  };
  const markOf = (call: Call) => call.context.params?.mark;
  const madeOf = (failed) => made.find(({ key }) => key === failed.key)!;
  const openWrite = () => server.open.find(({ method }) => !method.startsWith('get'));
  const tell = (what: string, call: Call) =>
    story.push(`${what} ${call.method} ${markOf(call) ?? ''} ${JSON.stringify(call.body) ?? ''}`);

  function write() {
    const rows = tab.store.entities();
    const row = isNew ? pick([...rows, ...rows, ...(rows.length ? [] : [opened])]) : rows[0];
    if (!row) return void tab.store.load();
    const mark = made.length + 1;
    const some = pick([['a'], ['a'], ['b'], ['a', 'b'], ['b', 'c']]);
    const shape = pick(['changes', 'form', 'upsert']);
    // With no row to compare it with, a form edits all that it names.
    const sets = rows.length || shape === 'changes' ? some : FIELDS;
    const changes = Object.fromEntries(sets.map((name) => [name, mark]));
    const body = { ...(shape === 'changes' ? { id: row.id } : row), ...changes };
    made.push({ mark, sets, body, retries: [], knows: theirs.length });
    story.push(`write ${mark} ${shape} ${JSON.stringify(body)}`);
    tab.store[shape === 'upsert' ? 'upsert' : 'update'](body, { params: { mark } });
  }

  function answer() {
    const [call] = server.open;
    if (!call) return;
    tell('answer', call);
    server.answer(call);
  }

  /** A gateway does so with no look at the key. */
  function refuse() {
    const call = openWrite();
    if (!call) return;
    tell('refuse', call);
    server.end(call, { error: failure(403) });
  }

  async function lose() {
    const call = openWrite();
    if (!call) return;
    const arrives = random(2);
    tell(arrives ? 'lose the reply to' : 'lose', call);
    if (arrives) server.handle(call);
    server.lose(call);
    await browser.wait();
    if (random(4)) refuse();
  }

  function settle(way: 'retry' | 'discard') {
    const failed = pick(tab.outbox.failed());
    if (!failed) return false;
    const one = madeOf(failed);
    if (!one && way === 'discard') return false;
    story.push(`${way} ${one?.mark ?? 'add'} ${failed.reason}`);
    if (one) one.isDiscarded = way === 'discard';
    if (one && failed.reason === 'conflict') one.knows = theirs.length;
    one?.retries.push(server.calls.length);
    tab.outbox[way](failed);
    return !!++settled;
  }

  function leaveCache() {
    story.push('clearCache');
    tab.store.clearCache();
  }

  async function reload() {
    story.push('reload');
    tab.crash();
    if (hasTabs) other.crash();
    server.open.length = 0;
    tab = await browser.open(config, { idempotent });
    if (hasTabs) other = await browser.open(config, { idempotent });
  }

  function editAsOther() {
    const [row] = server.rows();
    if (!row || tab.outbox.waiting()) return;
    const name = pick(FIELDS);
    story.push(`someone else sets ${name}`);
    server.seed([{ ...row, [name]: -theirs.push(name), version: Number(row['version']) + 1 }]);
  }

  async function outage() {
    const [call] = server.open;
    if (!call) return;
    const status = pick([401, 503]);
    tell(`${status} to`, call);
    server.end(call, { error: failure(status) });
    await browser.settle();
    tab.outbox.retry();
  }

  async function closeTab() {
    story.push('close tab');
    tab.crash();
    for (const call of server.open.filter((one) => one.tab === tab)) {
      const arrives = random(2);
      tell(arrives ? 'lose the reply to' : 'lose', call);
      if (arrives) server.handle(call);
      server.lose(call);
    }
    tab = await browser.open(config, { idempotent });
  }

  function list() {
    story.push('list');
    tab.store.load();
  }

  function changeTab() {
    story.push('other tab');
    [tab, other] = [other, tab];
  }

  /** A call that its page has given up must not arrive late, which no client could make up for. */
  async function leave(way: 'user' | 'store') {
    if (openWrite()) return;
    story.push(`new ${way}`);
    if (way === 'store') {
      tab.injector.destroy();
      return void Object.assign(tab, tab.collection('issues', config, { idempotent }));
    }
    tab.signIn('bob');
    await browser.settle();
    tab.signIn('ann');
  }

  /** A form that was opened on the new row, and is saved though that has left the screen. */
  let opened;
  if (isNew) {
    tab.store.add(blank);
    [opened] = tab.store.entities();
    await browser.settle();
    for (let writes = random(3); writes > 0; writes--) write();
    await lose();
    await browser.settle();
  }

  const actions: [weight: number, act: () => unknown][] = [
    [8, write],
    [10, answer],
    [4, refuse],
    [5, lose],
    [6, () => settle('retry')],
    [seed % 2, () => settle('discard')],
    [1, leaveCache],
    [1, reload],
    [isNew || hasTabs ? 3 : 0, list],
    [isNew || hasTabs ? 2 : 0, outage],
    [hasOthers ? 6 : 0, editAsOther],
    [hasTabs ? 4 : 0, changeTab],
    [hasTabs ? 2 : 0, closeTab],
    [hasTabs ? 1 : 0, () => leave('user')],
    [hasTabs ? 1 : 0, () => leave('store')],
  ];
  const weighted = actions.flatMap(([weight, act]) => Array(weight).fill(act));
  for (let step = 0; step < (isNew ? 10 + (seed % 31) : 45); step++) {
    await pick(weighted)();
    await browser.settle();
  }

  const faults: string[] = [];
  async function comeToRest() {
    for (await browser.wait(); server.open.length; await browser.settle()) answer();
    const failed = tab.outbox.failed().map(madeOf);
    const [row] = server.rows();
    if (server.rows().length > 1) faults.push('the row was added twice');
    for (const name of row ? FIELDS : []) {
      const last = made.findLast(({ sets, isDiscarded }) => sets.includes(name) && !isDiscarded);
      // Whether an edit of others may be replaced is judged by the calls, below.
      if (theirs.includes(name)) continue;
      if (!last || failed.includes(last) || row[name] === last.mark) continue;
      // A discarded write may have been applied all the same, or have been repeated by a form.
      const setter = made[Number(row[name]) - 1];
      if (setter?.isDiscarded && setter.mark > last.mark) continue;
      // A new form saves what it showed, which is outdated after a write that only seemed to fail.
      const call = server.applied.findLast(({ before }) => before && before[name] !== row[name]);
      const [form, at] = [call && made[markOf(call) - 1], server.calls.indexOf(call!)];
      const wasShown =
        form &&
        form.mark > last.mark &&
        form.body[name] === row[name] &&
        form.retries.every((since) => since > at) &&
        !last.retries.some((since) => since > at);
      if (!wasShown)
        faults.push(`${name} is ${row[name]}, though write ${last.mark} was its last edit`);
    }
    if (tab.outbox.waiting()) faults.push('a write waits for ever');
  }
  await comeToRest();
  for (let round = 0; round < 200 && settle('retry'); round++) {
    await browser.settle();
    if (random(2) || !tab.outbox.failed().length) await comeToRest();
  }
  if (tab.outbox.failed().length) faults.push('a write fails for ever');

  for (const call of server.applied) {
    const one = made[markOf(call) - 1];
    if (!one?.retries.some((since) => since <= server.calls.indexOf(call))) continue;
    for (const name of FIELDS)
      if (
        -Number(call.before![name]) > one.knows &&
        name in call.body &&
        call.body[name] !== call.before![name]
      )
        faults.push(`the retry of write ${one.mark} replaced their ${name} in silence`);
  }

  // Without a key, the repeat of a call cannot be told from a first one.
  for (const { mark, body } of idempotent ? made : []) {
    const calls = server.applied.filter((call) => markOf(call) === mark);
    // It is due again if an older or a discarded value has been put over its own.
    const restores = ({ before }: Call) =>
      FIELDS.some(
        (name) =>
          Number(before![name]) < Number(body[name]) ||
          (before![name] !== body[name] && made[Number(before![name]) - 1]?.isDiscarded),
      );
    if (!calls.slice(1).every(restores)) faults.push(`write ${mark} was applied twice`);
  }
  return { faults: faults.length ? [...new Set(faults), ...story] : [], settled };
}

/** Plays edits with dates, each of which ends or fails before the next is made. The server speaks JSON. */
export async function playDates(browser: Browser, seed: number) {
  const { server } = browser;
  const random = randomFrom(seed);
  const pick = <Item>(items: readonly Item[]) => items[random(items.length)];
  const mode = ['plain', 'versions', 'if-match'][seed % 3];
  server.sends = pick(['changes', 'row'] as const);
  server.checksVersions = mode === 'if-match';
  server.tidy = (row) => JSON.parse(JSON.stringify(row));
  const config = mode === 'plain' ? {} : { version: (row) => row.version };
  let tab = await browser.load([{ id: 1, a: 0, b: 0, c: 0 }], config);
  const story = [`${mode} ${server.sends}`];
  const faults: string[] = [];
  let settled = 0;

  for (let mark = 1; mark <= 3; mark++) {
    const [name, date] = [pick(FIELDS), new Date(mark)];
    const value = pick([date, [date], { at: { date }, gap: undefined }]);
    const shape = pick(['changes', 'form', 'upsert']);
    const fate = pick(['refused', 'lost', 'applied', 'applied']);
    const body = { ...(shape !== 'changes' && tab.store.entities()[0]), id: 1, [name]: value };
    story.push(`${shape} ${JSON.stringify(body)} ${fate}`);
    const write = () => tab.store[shape === 'upsert' ? 'upsert' : 'update'](body);
    await failingIn(() => browser)(write, fate);
    if (!random(3)) {
      story.push('reload');
      tab.crash();
      tab = await browser.open(config);
    }
    settled += tab.outbox.failed().length;
    for (const failed of tab.outbox.failed()) tab.outbox.retry(failed);
    await browser.wait();

    if (tab.outbox.failed().length) faults.push(`the retry of write ${mark} failed`);
    if (server.applied.length !== mark) faults.push(`write ${mark} was not applied once`);
    if (JSON.stringify(server.rows()[0][name]) !== JSON.stringify(value))
      faults.push(`${name} lacks write ${mark}`);
  }
  return { faults: faults.length ? [...faults, ...story] : [], settled };
}

/** Plays a queue that deletes a row and makes it anew in turn, ends with a delete, and is partly refused. */
export async function playRemakes(browser: Browser, seed: number) {
  const { server } = browser;
  const random = randomFrom(seed);
  const pick = <Item>(items: readonly Item[]) => items[random(items.length)];
  const mode = ['plain', 'versions', 'if-match'][seed % 3];
  Object.assign(server, { checksVersions: mode === 'if-match', upsertsCreate: true });
  server.tidy = (row) => ({ ...row, id: 1 });
  const config = mode === 'plain' ? {} : { version: (row) => row.version };
  let tab = await browser.load([{ id: 1, a: 0 }], config);
  const story = [mode];
  const refused = new Set<number>();
  let settled = 0;

  async function mayReload() {
    await browser.settle();
    if (random(4)) return;
    story.push('reload');
    tab.crash();
    tab = await browser.open(config);
  }

  browser.disconnect();
  tab.store.delete(1);
  for (let mark = 1 + random(3); mark > 0; mark--) {
    const command = pick(['add', 'upsert']);
    if (random(4)) refused.add(mark);
    story.push(`${command} ${mark} ${refused.has(mark) ? 'refused' : 'saved'}, delete`);
    tab.store[command]({ id: 1, a: mark });
    tab.store.delete(1);
    await mayReload();
  }
  server.isManual = true;
  await browser.reconnect();
  for (await browser.wait(); server.open.length; await browser.settle()) {
    const [call] = server.open;
    // A gateway refuses, so the server keeps no result under the key.
    if (refused.has(call.body?.a)) server.end(call, { error: failure(403) });
    else server.answer(call);
  }
  server.isManual = false;
  for (; settled < 30 && tab.outbox.failed().length; settled++) {
    // The oldest always works, so the history ends.
    const failed = settled < 6 ? pick(tab.outbox.failed()) : tab.outbox.failed()[0];
    story.push(`retry ${failed.command} ${failed.body.a ?? ''} ${failed.reason}`);
    tab.outbox.retry(failed);
    await browser.wait();
    await mayReload();
  }
  const faults = [
    ...(tab.outbox.failed().length ? ['a write fails for ever'] : []),
    ...(server.rows().length ? ['a deleted row is back'] : []),
  ];
  return { faults: faults.length ? [...faults, ...story] : [], settled };
}

/**
 * Plays a history in which each write ends before the next is made, so the row at the end is known:
 * fields are set back, upserts name only some fields, and the row is deleted.
 */
export async function playTurns(browser: Browser, seed: number, steps = 8) {
  const { server } = browser;
  const random = randomFrom(seed);
  const pick = <Item>(items: readonly Item[]) => items[random(items.length || 1)];
  const mode = ['plain', 'versions', 'if-match'][seed % 3];
  server.sends = pick(['changes', 'row'] as const);
  server.checksVersions = mode === 'if-match';
  server.upsertsCreate = true;
  const config = mode === 'plain' ? {} : { version: (row) => row.version };
  let tab = await browser.load([{ id: 1, a: 0, b: 0, c: 0 }], config);
  const story = [`${mode} ${server.sends}`];
  const faults: string[] = [];
  const latest = { a: 0, b: 0, c: 0 };
  const deletes = new Map<string, { isPassed: boolean }>();
  let [settled, isDeleted] = [0, false];

  async function write(mark: number) {
    const [row] = tab.store.entities();
    const shape = pick(['changes', 'set back', 'partial upsert', 'upsert', 'changes', 'delete']);
    const fate = pick(['saved', 'refused', 'refused']);
    const name = pick(FIELDS);
    const changes = { [name]: shape === 'set back' ? row[name] : mark };
    story.push(`${shape} ${JSON.stringify(changes)} ${fate}`);
    server.refuse = ({ method }) => fate === 'refused' && !method.startsWith('get') && failure(403);
    if (shape === 'delete') tab.store.delete(1);
    else if (shape === 'upsert') tab.store.upsert({ ...row, ...changes });
    else tab.store[shape === 'partial upsert' ? 'upsert' : 'update']({ id: 1, ...changes });
    await browser.wait();
    server.refuse = undefined;
    const key = tab.outbox.failed().at(-1)?.key;
    if (shape === 'delete' && fate === 'saved') isDeleted = true;
    else if (shape === 'delete') deletes.set(key, { isPassed: false });
    else {
      Object.assign(latest, changes);
      if (fate === 'saved') for (const one of deletes.values()) one.isPassed = true;
    }
  }

  async function retry(failed) {
    if (!failed) return;
    story.push(`retry ${failed.command} ${JSON.stringify(failed.body)} ${failed.reason}`);
    settled++;
    tab.outbox.retry(failed);
    await browser.wait();
    if (!deletes.get(failed.key)?.isPassed || isDeleted) return;
    if (tab.outbox.failed().find(({ key }) => key === failed.key)?.reason !== 'conflict')
      faults.push('a retried delete met no conflict with a later edit');
  }

  const failedEdits = () => tab.outbox.failed().filter(({ command }) => command !== 'delete');
  for (let mark = 1; mark <= steps && !isDeleted; mark++) {
    await write(mark);
    if (!random(4)) await retry(pick(failedEdits()));
    if (random(8)) continue;
    story.push('reload');
    tab.crash();
    tab = await browser.open(config);
  }
  for (let round = 0; round < 2 * steps; round++) await retry(pick(failedEdits()));
  for (const failed of tab.outbox.failed())
    if (deletes.get(failed.key)?.isPassed) await retry(failed);

  const [row] = server.rows();
  if (failedEdits().length) faults.push('a write fails for ever');
  if (isDeleted === !!row) faults.push(row ? 'a deleted row is back' : 'the row has gone');
  for (const name of row ? FIELDS : [])
    if (row[name] !== latest[name]) faults.push(`${name} is ${row[name]}, not ${latest[name]}`);
  return { faults: faults.length ? [...faults, ...story] : [], settled };
}
