import { setImmediate } from 'node:timers/promises';
import { EntityConflictError, transaction } from 'ngrx-signal-service/entities';
import type { Browser, Tab } from './browser';
import { failure } from './server';

const USERS = ['ann', 'bob'];
const TABLES = ['issues', 'comments'];

/** A write, as the user made it. Its number travels in `params`, and so to the server and the disk. */
interface Made {
  readonly mark: number;
  readonly user: string;
  readonly table: string;
  readonly command: string;
  /** The mark of the add that made its row. */
  readonly row: number;
  /** The id that it named. */
  readonly id?: unknown;
  readonly tab: Tab;
  /** The writes that must not be applied after it. */
  readonly follows: readonly Made[];
  /** The same, for as long as their tabs have them in memory. */
  readonly followsUnstored: readonly Made[];
  key?: string;
  isStored?: boolean;
  isRetried?: boolean;
  /** The other tabs have had time to hear of it, also if it is in memory alone. */
  isHeard?: boolean;
  /** Its tab has closed or changed its user before it was applied. */
  isLeft?: boolean;
  /** A gateway has refused one of its calls, which says nothing of the earlier ones. */
  isGated?: boolean;
  hasFailed?: boolean;
  /** Its first conflict. */
  clash?: { theirs: Record<string, unknown>; fields: string[] };
  /** The stranger's field, as the write's author saw it. */
  readonly saw?: number;
  /** What it has toggled its row's `flag` to. */
  flag?: boolean;
  /** The field that an update sets to its mark. */
  sets?: string;
  hold?: ReturnType<typeof transaction>;
}

export function randomFrom(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return (below: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % below;
  };
}

/**
 * Plays one random history of two users in up to three tabs, and gives the promises that were
 * broken. A step is as small as one task, so a crash falls anywhere, also inside a transaction.
 */
export async function play(browser: Browser, seed: number, steps = 160) {
  const { server } = browser;
  const random = randomFrom(seed);
  const pick = <Item>(items: readonly Item[]) => items[random(items.length || 1)];
  const config = {
    ...(random(2) && { version: (row) => row.version }),
    ...(random(2) && { placeholder: (_, n) => `new:${n}` }),
  };
  const made: Made[] = [];
  const faults = new Set<string>();
  const check = (holds: unknown, fault: string) => holds || faults.add(fault);
  let pages: Awaited<ReturnType<typeof openPage>>[] = [];
  let hasEndedStore = false;
  let strangersEdits = 0;
  const lastEdits = new Map<unknown, number>();
  /** In these histories the disk is full at times, and a write may then be in memory alone. */
  const mayFill = !random(3);
  const holds: ReturnType<typeof transaction>[] = [];
  /** The rows that have shown, under the ids that a form which is still open would have. */
  const shownRows: { user: string; table: string; tab: Tab; target }[] = [];
  const markOf = (call) => call?.context.params?.mark;

  server.isManual = true;
  server.checksVersions = !!config.version && !random(2);
  // With no draw, so that each seed keeps its history.
  const sendsRows = seed % 4 === 0;
  if (sendsRows) server.sends = 'row';
  browser.onStored = (store, record) => {
    const { key, params } = record;
    check(!JSON.stringify(record).includes('SECRET'), `a credential was stored in ${store}`);
    if (store !== 'writes') return;
    const { failure: failed } = record;
    const write = Object.assign(made[params.mark], { key, isStored: true });
    write.hasFailed ||= !!failed;
    if (failed?.theirs && !write.clash) write.clash = failed;
  };

  async function openPage(user: string) {
    return pageIn(await browser.start(user));
  }

  function pageIn(tab: Tab) {
    const comment = () =>
      tab.collection('comments', { ...config, references: { issueId: () => issues.store } });
    const early = random(2) ? comment() : undefined;
    const issues = tab.collection('issues', config);
    return { tab, issues, comments: early ?? comment() };
  }

  function write({ tab, ...collections }) {
    const table = pick([...TABLES, 'issues']);
    const { store } = collections[table];
    // With no room for an add's id, another tab cannot tell that two ids are one row's.
    const former = shownRows.filter(
      (one) => one.user === tab.user() && one.table === table && (one.tab === tab || !mayFill),
    );
    const isOld = !random(8);
    const target = isOld ? pick(former)?.target : pick(store.entities());
    // A `placeholder` id that the disk never had is known to its own store alone.
    const isKnown = target && made[target.row].isStored && !(mayFill && config.placeholder);
    if (isKnown) shownRows.push({ user: tab.user(), table, tab, target });
    const parent = pick(collections['issues'].store.entities());
    const others = isOld ? [] : ['add', 'add', 'delete', 'upsert'];
    const command = target ? pick(['update', 'update', 'update', 'update', ...others]) : 'add';
    const [mark, user] = [made.length, tab.user()];
    const row = command === 'add' ? mark : target.row;
    const follows = made.filter(
      (other) => other.row === row && (other.isStored || other.tab === tab),
    );
    const [id, saw] = [target?.id, target?.theirs];
    const followsUnstored = made.filter((one) => one.row === row && one.id === id && one.isHeard);
    made.push({ mark, user, table, command, row, id, tab, follows, followsUnstored, saw });
    const options = { params: { mark, token: 'SECRET' } };
    if (command === 'delete') store.delete(mark % 2 ? target : target.id, options);
    else if (command === 'upsert') store.upsert({ ...target, a: mark }, options);
    else if (command === 'update') {
      // `flag` is toggled, so a write often sets back what a pending one has changed.
      const flag = (made[mark].flag = isOld ? undefined : !target.flag);
      const sets = (made[mark].sets = pick(['a', 'b']));
      store.update({ id: target.id, [sets]: mark, ...(!isOld && { flag }) }, options);
    } else
      store.add(
        {
          row,
          user,
          ...(table === 'comments' && parent && { issueId: parent.id, parent: parent.row }),
        },
        options,
      );
  }

  function hold(page) {
    const held = transaction(() => write(page), { hold: true });
    holds.push((made.at(-1)!.hold = held));
  }

  /** Someone else changes a field that the users never do. */
  function editAsStranger() {
    const row = pick(server.rows(pick(TABLES), pick(USERS)));
    if (!row) return;
    const theirs = ++strangersEdits;
    const next = { ...row, theirs, version: Number(row['version']) + 1 };
    const { table, user } = made[row['row'] as number];
    server.table(table, user).set(row['id'] as number, next);
    lastEdits.set(row['row'], theirs);
  }

  async function settle() {
    await browser.settle();
    // What a transaction holds, or what stands behind that, is not safe yet.
    const holding = made.filter((one) => holds.includes(one.hold!)).map(({ tab }) => tab);
    for (const one of made) one.isHeard ||= !holding.includes(one.tab);
  }

  function leaveWritesOf(tab: Tab) {
    const applied = server.applied.map(markOf);
    for (const one of made) one.isLeft ||= one.tab === tab && !applied.includes(one.mark);
  }

  function signIn({ tab }) {
    leaveWritesOf(tab);
    tab.signIn(pick(USERS));
  }

  function leave(page, way: 'crash' | 'close') {
    leaveWritesOf(page.tab);
    page.tab[way]();
    pages = pages.filter((other) => other !== page);
  }

  /** The user leaves the route that has the stores, and comes back. */
  function remake(page) {
    hasEndedStore = true;
    for (const table of TABLES) page[table].injector.destroy();
    pages[pages.indexOf(page)] = pageIn(page.tab);
  }

  function retry(page) {
    const { outbox } = page[pick(TABLES)];
    const failed = pick(outbox.failed());
    const again = failed && made.find(({ key }) => key === failed.key);
    if (again) again.isRetried = true;
    outbox.retry(again && failed);
  }

  const withCall = (act) => () => server.open.length && act(pick(server.open));
  const withPage = (act) => () => pages.length && act(pick(pages));
  const refuse = (status) =>
    withCall((call) => {
      server.refuse = () => failure(status);
      server.answer(call);
      server.refuse = undefined;
    });
  function gate(call) {
    if (markOf(call) === undefined || call.reply) return;
    made[markOf(call)].isGated = true;
    server.end(call, { error: failure(403, { message: 'Refused: /api?token=SECRET' }) });
  }

  /** An update or upsert fails with its key unspent, so that its retry may repeat the call. */
  async function gateRepeat() {
    const methods = seed % 8 === 4 ? ['update', 'upsert'] : ['update'];
    const call = pick(server.open.filter(({ method }) => methods.includes(method)));
    if (!call) return;
    server.lose(call);
    await browser.wait();
    gate(server.open.find(({ key }) => key === call.key));
  }

  /** In half of the histories with room on the disk the browser knows, so that writes wait unsent. */
  function disconnect() {
    browser.disconnect();
    if (seed % 2 === 0 && !mayFill) browser.navigator.onLine = false;
  }

  /** In half of the histories, the first try to open one again fails. */
  async function closeDatabases({ tab }) {
    await browser.settle();
    const open = vi.spyOn(indexedDB, 'open');
    if (seed % 2 === 0)
      open.mockImplementationOnce(() => {
        throw new DOMException('The connection was lost.', 'UnknownError');
      });
    await browser.closeDatabases(tab);
    open.mockRestore();
  }

  const tasks = async (count) => {
    while (count--) await setImmediate();
  };
  const actions: [weight: number, act: () => unknown][] = [
    [22, withPage(write)],
    [3, withPage((page) => transaction(() => [write(page), write(page)]))],
    [1, withPage(hold)],
    [server.checksVersions ? 4 : 0, editAsStranger],
    [2, () => holds.shift()?.commit()],
    [2, withPage(remake)],
    [2, withCall(gate)],
    [sendsRows ? 10 : 0, gateRepeat],
    [seed % 5 ? 0 : 4, withPage(closeDatabases)],
    [
      mayFill ? 4 : 0,
      () => (browser.isTooLarge = pick([undefined, undefined, () => true, ({ row }) => row])),
    ],
    [14, () => tasks(1 + random(8))],
    [16, settle],
    [22, withCall((call) => server.answer(call))],
    [6, withCall((call) => server.isReachable && server.handle(call))],
    [4, withCall((call) => server.lose(call))],
    [1, refuse(422)],
    [1, refuse(503)],
    [1, refuse(401)],
    [1, disconnect],
    [3, () => browser.reconnect()],
    [3, () => vi.advanceTimersByTime(random(5000))],
    [2, withPage((page) => void page[pick(TABLES)].store[pick(['load', 'getAll'])]())],
    [2, withPage(retry)],
    [3, withPage((page) => leave(page, 'crash'))],
    [1, withPage((page) => leave(page, 'close'))],
    [7, async () => pages.length < 3 && pages.push(await openPage(pick([...USERS, 'ann', 'ann'])))],
    [2, withPage(signIn)],
  ];
  const weighted = actions.flatMap(([weight, act]) => Array(weight).fill(act));

  pages.push(await openPage('ann'), await openPage('ann'));
  for (let step = 0; step < steps; step++) {
    await pick(weighted)();
    for (const page of pages)
      for (const table of TABLES)
        check(
          page[table].store.entities().every(({ user }) => user === page.tab.user()),
          "a former user's row showed",
        );
  }

  // Everything comes to rest, and each user has a tab.
  browser.isTooLarge = undefined;
  for (const held of holds) held.commit();
  for (const user of USERS) pages.push(await openPage(user));
  server.isManual = false;
  await browser.reconnect();
  for (const page of pages) for (const table of TABLES) page[table].outbox.retry();
  await browser.wait(60_000);
  for (const { outbox } of pages.flatMap((page) => TABLES.map((table) => page[table]))) {
    for (const write of outbox.failed()) {
      const gated = made.find(({ key, isGated }) => isGated && key === write.key);
      if (!gated) continue;
      gated.isRetried = true;
      outbox.retry(write);
    }
    await browser.settle();
  }
  // Only a read tells of a stranger's edit. After a full disk, a new tab may have old rows.
  if (mayFill || strangersEdits)
    for (const page of pages) for (const table of TABLES) page[table].store.load();
  await browser.settle();

  const failed = new Set<string>();
  const byId = (rows) =>
    JSON.stringify(rows.toSorted((a, b) => a.id - b.id).map((row) => Object.entries(row).sort()));
  for (const page of pages) {
    for (const table of TABLES) {
      const { store, outbox } = page[table];
      const [shown, truth] = [byId(store.entities()), byId(server.rows(table, page.tab.user()))];
      check(shown === truth, `a tab differs from the server in ${table}: ${shown}, not ${truth}`);
      check(!outbox.waiting(), `a write waits for ever in ${table}`);
      check(mayFill || !outbox.storageError(), `${outbox.storageError()}`);
      for (const { key } of outbox.failed()) failed.add(key);
    }
  }

  /** Its repeat got 412, and the row then held its values. A tab cannot tell whose call set them. */
  function wasFoundInRow(mark: number) {
    const calls = server.calls.filter((call) => markOf(call) === mark);
    const [repeat, read] = calls.slice(-2);
    return (
      calls.slice(0, -2).some(({ key }) => key === repeat.key) &&
      repeat.method === 'update' &&
      repeat.reply?.error?.['status'] === 412 &&
      Object.keys(repeat.body).every((name) => read.reply?.value?.[name] === repeat.body[name])
    );
  }

  const applied = server.applied.map(markOf);
  /** The call that gave a field the value which it had in this version of the row. */
  function setterOf(row: number, name: string, version: unknown) {
    const calls = server.applied.filter(
      (call) => made[markOf(call)].row === row && call.reply.value?.['version'] <= version,
    );
    return calls.findLast((call) => call.reply.value[name] !== call.before?.[name]);
  }

  const endOf = (mark: number) => server.ended.findLastIndex((call) => markOf(call) === mark);

  /** It was retried, and a later write of the user's has set its field or deleted its row. */
  function hasGivenWay({ mark, row, isRetried }: Made, name = made[mark].sets ?? 'a') {
    const setsIt = (call) =>
      markOf(call) > mark &&
      made[markOf(call)].row === row &&
      (call.method === 'delete' ||
        (call.body?.[name] !== undefined && (name === 'flag' || call.body[name] > mark)));
    return isRetried && server.applied.some(setsIt);
  }

  // On a full disk, a later page may not learn what an earlier one has saved.
  for (const { mark, row, id, clash } of mayFill ? [] : made) {
    for (const name of clash?.fields.filter((one) => one !== 'theirs') ?? []) {
      const call = setterOf(row, name, clash.theirs['version']);
      const setter = call && made[markOf(call)];
      check(!!setter, `write ${mark} clashed over ${name}, which no write had set`);
      if (!setter) continue;
      // One that failed and was applied all the same is not known to be the user's.
      // Nor did the row of a retried add show what was saved under its other id ahead of the reply.
      const wasUnseen = made[row].isRetried && setter.id !== id && endOf(setter.mark) < endOf(row);
      check(
        setter.hasFailed || wasUnseen,
        `write ${mark} clashed over ${name} with own write ${setter.mark}`,
      );
    }
  }
  for (const call of server.applied) {
    const { mark, row, sets } = made[markOf(call)];
    if (call.method === 'upsert' && made[mark].isRetried && !mayFill) {
      const [from, to = -1] = [call.before['b'], call.reply.value['b']];
      check(!(from > mark && to < mark), `the retry of write ${mark} undid write ${from}`);
    }
    if (call.method !== 'update') continue;
    const name = sets === 'a' ? 'b' : 'a';
    if (call.reply.value[name] === call.before[name]) continue;
    const setter = made[markOf(setterOf(row, name, call.before['version']))];
    check(setter?.hasFailed, `write ${mark} undid write ${setter?.mark}`);
  }
  for (const {
    mark,
    key,
    user,
    table,
    command,
    row,
    follows,
    followsUnstored,
    isStored,
    isRetried,
    saw,
    hold,
  } of made) {
    const left = server.rows(table, user).find((one) => one['row'] === row);
    const at = applied.indexOf(mark);
    const isNeedless = (command === 'delete' && !left) || hold?.status() === 'rolledBack';
    const isBlind = command === 'delete' && at >= 0 && !isRetried && saw !== lastEdits.get(row);
    check(!isBlind, `write ${mark} deleted a stranger's edit`);
    check(!left || left['theirs'] === lastEdits.get(row), `row ${row} lost a stranger's edit`);
    // On a row that has changed, such a retry is a new write, which may be saved or refused.
    const keys = new Set(server.writes.flatMap((call) => (markOf(call) === mark ? call.key : [])));
    const isRemade = sendsRows && isRetried && command === 'update' && (keys.size > 1 || !left);
    check(at === applied.lastIndexOf(mark) || isRemade, `write ${mark} was applied twice`);
    const isKept = at >= 0 || failed.has(key) || wasFoundInRow(mark) || hasGivenWay(made[mark]);
    check(!isStored || isKept || isNeedless, `write ${mark} was lost`);
    check(
      at < 0 || !failed.has(key) || isRemade,
      `write ${mark} was applied, yet stands in failed`,
    );
    const overtaken =
      at >= 0 &&
      !isRetried &&
      [...follows, ...followsUnstored.filter(({ isLeft }) => !isLeft)].find(
        (other) => !other.isRetried && applied.indexOf(other.mark) > at,
      );
    check(!overtaken, `write ${mark} overtook ${overtaken?.mark}`);
  }
  const payloads = new Map();
  for (const call of server.writes) {
    const { user, isStored, sets } = made[markOf(call)];
    const payload = JSON.stringify([call.method, call.id, call.body]);
    const { flag = call.body?.flag } = made[markOf(call)];
    const hasFlag = call.body?.flag === flag || hasGivenWay(made[markOf(call)], 'flag');
    check(hasFlag, `write ${markOf(call)} was sent without its change`);
    check(call.user === user, `write ${markOf(call)} was sent as another user`);
    check(isStored || mayFill, `write ${markOf(call)} was sent, but never stored`);
    check(!/tmp:|new:/.test(payload), `a temporary id was sent: ${payload}`);
    // A whole row that a full disk did not take is built anew by the next page.
    const isRebuilt = mayFill && sendsRows && call.method === 'update';
    const fixed = isRebuilt ? `${call.id} ${call.body[sets!]}` : payload;
    check((payloads.get(call.key) ?? fixed) === fixed, `a key changed its payload: ${payload}`);
    payloads.set(call.key, fixed);
    const parent = server.applied.find((add) => markOf(add) === call.body?.parent);
    check(
      !parent || parent.reply.value['id'] === call.body.issueId,
      `a comment names the wrong issue: ${payload}`,
    );
  }
  // A store that has ended tells the `ErrorHandler` of a refusal.
  // On a full disk, a tab may not learn how the add ended that a write refers to.
  const isRefusal = (error) =>
    error.status ||
    error instanceof EntityConflictError ||
    (mayFill && /it is unknown whether/.test(error.message));
  const errors = browser.errors.filter((error) => !(hasEndedStore && isRefusal(error)));
  return { faults: [...faults, ...errors.map(String)], applied: applied.length };
}
