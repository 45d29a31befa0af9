import { effect, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  createEntityService,
  entityResource,
  infiniteResource,
  queryResource,
} from 'ngrx-signal-service/entities';
import { deepStrictEqual, ok } from 'node:assert/strict';
import { Subject } from 'rxjs';
import { vi } from 'vitest';
import { childInjector } from '../../spec-support/collections';
import { inOrder, keyOf, matching, ModelServer, pageFrom, randomFrom } from './model-server';

const BEDS = ['north', 'south'];
const LIMIT = 3;
const where = (row, { bed }) => row.bed === bed;
const range = ({ start }) => ({ offset: start, limit: LIMIT });
const NEXT = {
  cursor: ({ next }, query) => (next ? { ...query, after: next } : undefined),
  offset: ({ entities, total }, { start = 0, ...query }) =>
    start + entities.length < total ? { ...query, start: start + entities.length } : undefined,
};

/** Ids are left out, since a row that is being added has another one on screen. */
const texts = (rows) => rows.map(({ name, bed, rank }) => `${name} ${bed} ${rank}`);

/**
 * One random schedule over one collection and several resources. In a calm one this client is the
 * only writer and learns every ending, so there is one right answer at every moment.
 */
export class ModelRun {
  readonly log = [];
  readonly #random;
  readonly #isCalm;
  readonly #hasFeed;
  readonly #server;
  readonly #store;
  readonly #injector = childInjector();
  readonly #feed = new Subject();
  readonly #panels;
  /** The writes that have not ended, each as what it does to rows. */
  readonly #pending = new Set<(rows) => unknown[]>();
  /** Since the last rest: the reads that have crossed a write. */
  readonly #crossings = new Set();
  /** The lists for which a read has ever crossed one. */
  readonly #crossedLists = new Set();
  /** The rows that this client has written to, by name, with their pending optimistic writes. */
  readonly #written = new Map<string, Set<unknown>>();
  /** Like a new query, a reset is taken up once the effects have run. */
  readonly #isResetAhead = signal(false);
  /** The bed of each page that `loadMore` has asked for. */
  readonly #extendedBeds = [];
  #names = 0;

  constructor(
    seed,
    private readonly losesPushes = false,
  ) {
    this.#random = randomFrom(seed);
    this.#isCalm = this.#random(2) === 0;
    this.#hasFeed = !this.#isCalm && this.#random(3) > 0;
    const rows = Array.from({ length: this.#random(16) }, (_, at) => ({
      id: at + 1,
      ...this.#draft(),
    }));
    this.#server = new ModelServer(rows);
    const config = { source: this.#server.source, optimistic: true, ttl: this.#pick([0, 60_000]) };
    this.#store = createEntityService(config, { injector: this.#injector });
    this.#store.connect(this.#feed);
    effect(() => this.#isResetAhead() && this.#isResetAhead.set(false), {
      injector: this.#injector,
    });
    this.#panels = Array.from({ length: 2 + this.#random(3) }, () => this.#mount());
    this.log.push(`calm: ${this.#isCalm}, feed: ${this.#hasFeed}`, JSON.stringify(rows));
  }

  async run() {
    try {
      if (this.#random(4)) await this.#rest();
      for (let steps = 5 + this.#random(35); steps > 0; steps--) {
        await this.#step();
        this.#checkMoment();
        if (this.#random(4)) TestBed.tick();
        this.#noteCrossings();
      }
      await this.#rest();
    } finally {
      this.#injector.destroy();
    }
  }

  #pick(values) {
    return values[this.#random(values.length)];
  }

  #draft() {
    return { name: `n${this.#names++}`, bed: this.#pick(BEDS), rank: this.#random(10) };
  }

  #change() {
    const { bed, rank } = this.#draft();
    return this.#pick([{ bed }, { rank }, { bed, rank }, { note: rank }]);
  }

  #ask(kind) {
    const bed = this.#pick(BEDS);
    if (kind === 'row') return 1 + this.#random(this.#server.lastId + 1);
    if (kind === 'page') return { bed, start: this.#random(3) * LIMIT, limit: LIMIT };
    return kind === 'whole' ? { bed } : { bed, limit: LIMIT };
  }

  #mount() {
    const kind = this.#pick(['page', 'page', 'page', 'whole', 'cursor', 'offset', 'row']);
    const all = { where, orderBy: inOrder, range: kind === 'page' ? range : undefined };
    const local = this.#pick([all, all, all, {}, {}, { where }, { ...all, where: undefined }]);
    const query = signal(this.#ask(kind));
    const create = kind === 'row' ? entityResource : NEXT[kind] ? infiniteResource : queryResource;
    const resource = create(this.#store, query, {
      ...local,
      next: NEXT[kind],
      injector: this.#injector,
    });
    const label = `${kind} with [${Object.keys(local).filter((name) => local[name])}]`;
    this.log.push(`mount ${label} ${JSON.stringify(query())}`);
    const knowsAll = local.where && local.orderBy && (kind !== 'page' || local.range);
    const rendered = signal(undefined);
    effect(() => rendered.set(query()), { injector: this.#injector });
    return {
      kind,
      local,
      query,
      rendered,
      resource,
      label,
      knowsAll,
      isNew: true,
      hasTurned: false,
      hasFailed: false,
    };
  }

  #write() {
    const store = this.#store;
    const isBlind = !this.#isCalm && !this.#random(4);
    const row = this.#pick(isBlind ? this.#server.rows : store.entities());
    const options = { optimistic: this.#isCalm || this.#random(4) > 0 };
    const command = row ? this.#pick(['add', 'update', 'update', 'update', 'delete']) : 'add';
    const body = command === 'add' ? this.#draft() : this.#change();
    const others = (rows) => rows.filter(({ name }) => name !== (body.name ?? row.name));
    const apply = {
      add: (rows) => [...others(rows), body],
      update: (rows) => rows.map((one) => (one.name === row.name ? { ...one, ...body } : one)),
      delete: others,
    }[command];
    this.log.push(`${command} ${row?.id} ${JSON.stringify([body, options])}`);
    this.#pending.add(apply);
    const name = body.name ?? row.name;
    const showing = this.#written.get(name) ?? new Set();
    this.#written.set(name, options.optimistic ? showing.add(apply) : showing);
    store[command](command === 'add' ? body : { ...body, id: row.id }, options).then(() => {
      this.#pending.delete(apply);
      showing.delete(apply);
    });
  }

  #writeElsewhere() {
    const server = this.#server;
    const row = this.#pick(server.rows);
    const kind = row ? this.#random(4) : 0;
    if (!kind) server.add(this.#draft());
    else if (kind === 1) server.delete(row.id);
    else server.update(row.id, this.#change());
    this.log.push(`elsewhere ${JSON.stringify(server.pushes.at(-1))}`);
    if (this.losesPushes) server.pushes.pop();
  }

  async #push() {
    const change = this.#server.pushes.shift();
    if (!change || !this.#hasFeed) return;
    this.log.push(`push ${JSON.stringify(change)}`);
    this.#feed.next(change);
    await Promise.resolve();
    vi.advanceTimersByTime(16);
  }

  async #step() {
    const at = this.#random(this.#panels.length);
    const panel = this.#panels[at];
    const call = this.#pick(this.#server.open);
    const named = `${call?.isWrite ? 'write' : 'read'} ${this.#server.open.indexOf(call)}`;
    const logged = (text, action) => () => (this.log.push(text), action());
    const delay = this.#pick([10, 60, 60, 1100]);
    const steps = [
      [8, () => this.#write()],
      [4, logged(`process ${named}`, () => call?.process())],
      [12, logged(`respond ${named}`, () => call?.respond())],
      [2, logged(`fail ${named}`, () => this.#fail(call))],
      [6, logged(`wait ${delay}`, () => vi.advanceTimersByTime(delay))],
      [this.#hasFeed ? 3 : 0, () => this.#writeElsewhere()],
      [this.#hasFeed ? 6 : 0, () => this.#push()],
      [2, () => this.#askAnew(panel)],
      [3, logged(`loadMore ${at}`, () => this.#loadMore(panel))],
      [1, () => this.#rest()],
      [1, () => this.#control(at)],
    ].flatMap(([weight, step]) => Array(weight).fill(step));
    await this.#pick(steps)();
    // Outcomes are promises.
    for (let turn = 0; turn < 3; turn++) await Promise.resolve();
  }

  #loadMore({ resource, query }) {
    if (resource.loadMore?.()) this.#extendedBeds.push(query().bed);
  }

  #fail(call) {
    if (!call || (this.#isCalm && (call.result || !call.isWrite))) return;
    if (!call.isWrite) for (const panel of this.#panels) panel.hasFailed = true;
    call.fail();
  }

  #askAnew(panel) {
    const { kind, query, resource } = panel;
    // A page is on screen only once the effects have run.
    const wasShown = panel.rendered() === query();
    const last = resource.value();
    const mayLackPage = panel.local.where && (resource.status() === 'loading' || panel.hasFailed);
    query.set(this.#ask(kind));
    panel.isNew = panel.hasTurned = true;
    this.log.push(`ask ${this.#panels.indexOf(panel)} ${JSON.stringify(query())}`);
    if (kind === 'row' || !wasShown || resource.status() !== 'loading') return;
    // With no page to keep, it goes from the user's rows of one query to those of the next.
    if (mayLackPage && this.#areWritten([...last, ...resource.value()])) return;
    deepStrictEqual(resource.value(), last, 'the last page stays');
  }

  #areWritten(rows) {
    return rows.every(({ name }) => this.#written.has(name));
  }

  #control(at) {
    const commands = ['reload', 'remount', 'invalidate', 'clearCache', 'reset', 'cancelAll'];
    const command = this.#pick(this.#isCalm ? commands.slice(0, 4) : commands);
    this.log.push(`${command} ${at}`);
    const { resource } = this.#panels[at];
    if (command === 'reload') resource.reload();
    else if (command !== 'remount') this.#store[command]();
    else {
      resource.destroy();
      this.#panels[at] = this.#mount();
    }
    if (command !== 'reset') return;
    this.#isResetAhead.set(true);
    // The feed is that of the next account.
    this.#server.pushes.length = 0;
    for (const { resource, kind } of this.#panels) {
      const empty = kind === 'row' ? undefined : [];
      deepStrictEqual([resource.status(), resource.value()], ['loading', empty], 'after reset');
    }
  }

  #noteCrossings() {
    const { open } = this.#server;
    for (const call of this.#pending.size ? open.filter(({ isWrite }) => !isWrite) : []) {
      this.#crossings.add(call);
      if (call.query) this.#crossedLists.add(JSON.stringify(call.query)).add(call.query.bed);
    }
  }

  #checkMoment() {
    const truth = [...this.#pending].reduce((rows, apply) => apply(rows), this.#server.rows);
    for (const panel of this.#panels) {
      const { kind, local, resource, label } = panel;
      const [value, status, query] = [resource.value(), resource.status(), panel.query()];
      if (status === 'error')
        ok(panel.hasFailed && !value?.length && !value?.id, `${label}: error`);
      if (kind === 'row') {
        ok(!value || value.id === query, `${label}: another row`);
        if (this.#isCalm && value)
          deepStrictEqual(texts([value]), texts(truth.filter(({ name }) => name === value.name)));
        continue;
      }
      deepStrictEqual(new Set(value.map(({ id }) => id)).size, value.length, `${label}: doubled`);
      ok(value.length <= resource.total(), `${label}: more rows than its total`);
      if (local.orderBy) deepStrictEqual(value, value.toSorted(inOrder), `${label}: misplaced`);
      if (!this.#server.answered.has(keyOf(query))) this.#checkUnanswered(panel);
      if (status === 'loading' || status === 'error') continue;
      if (local.where)
        ok(
          value.every((row) => where(row, query)),
          `${label}: a row that does not match`,
        );
      if (this.#isCalm && panel.knowsAll) this.#checkAgainst(truth, panel);
    }
  }

  /** Until its first answer, a list has the user's own rows that may be on it, and no others. */
  #checkUnanswered({ kind, local, resource, label, query, rendered, hasTurned }) {
    const [value, status] = [resource.value(), resource.status()];
    const isLoading = status === 'loading';
    if (rendered() !== query() || this.#isResetAhead()) return;
    // The last page may still be on screen.
    if (isLoading && hasTurned) return;
    const hasFailed = this.#server.failed.has(keyOf(query()));
    ok(isLoading || (hasFailed && !value.length === (status === 'error')), `${label}: ${status}`);
    const isPaged = NEXT[kind] || local.range;
    if (!local.where || (local.range && query().start) || (isPaged && !hasFailed))
      return deepStrictEqual([value, resource.total()], [[], 0], `${label}: rows from nowhere`);

    const belongs = (row) => where(row, query());
    ok(this.#areWritten(value) && value.every(belongs), `${label}: not the user's row`);
    if (isPaged && isLoading) return;
    const pending = this.#store.entities().filter(({ name }) => this.#written.get(name)?.size);
    const lacking = texts(pending.filter(belongs)).filter((text) => !texts(value).includes(text));
    const isFull = local.range && value.length === LIMIT;
    if (isFull) ok(resource.total() >= LIMIT + lacking.length, `${label}: an uncounted row`);
    else deepStrictEqual([lacking, resource.total()], [[], value.length], `${label}: own rows`);
  }

  #checkAgainst(truth, { kind, resource, label, query, isNew }) {
    // A first answer that crossed a write, or the fourth in a row, shows though it may miscount.
    if (kind !== 'whole' && this.#crossings.size >= (isNew ? 1 : 4)) return;
    // So does such an answer from the cache, while it is read again.
    const hasCrossed = this.#crossedLists.has(NEXT[kind] ? query().bed : JSON.stringify(query()));
    if (kind !== 'whole' && isNew && hasCrossed && resource.isLoading()) return;
    const shown = texts(resource.value());
    const all = texts(matching(truth, query()));
    const right = kind === 'page' ? texts(pageFrom(truth, query()).entities) : all;
    const from = kind === 'page' ? right.indexOf(shown[0]) : 0;
    const part = kind === 'whole' ? right : right.slice(from, from + shown.length);
    deepStrictEqual([shown, resource.total()], [part, all.length], `${label}: a wrong moment`);
  }

  async #rest() {
    this.log.push('rest');
    const server = this.#server;
    for (let round = 0, quietRounds = 0; quietRounds < 2; round++) {
      ok(round < 15, 'reading does not stop');
      const { callCount } = server;
      TestBed.tick();
      while (server.open.length || server.pushes.length) {
        if (server.open.length) server.open[0].respond();
        else await this.#push();
        TestBed.tick();
      }
      vi.advanceTimersByTime(1100);
      // A failed read is not tried again by itself.
      for (const { resource, hasFailed } of this.#panels)
        if (hasFailed && resource.error()) resource.reload();
      quietRounds = server.callCount === callCount ? quietRounds + 1 : 0;
    }
    for (let turn = 0; turn < 3; turn++) await Promise.resolve();
    this.#crossings.clear();
    for (const panel of this.#panels) this.#checkRest(panel);
  }

  #checkRest(panel) {
    const { kind, resource, query } = panel;
    const { rows } = this.#server;
    const label = `${panel.label} ${JSON.stringify(query())} at rest`;
    panel.isNew = panel.hasFailed = false;
    deepStrictEqual([resource.status(), resource.error()], ['resolved', undefined], label);
    if (kind === 'row') {
      const row = rows.find(({ id }) => id === query());
      return deepStrictEqual([resource.value(), resource.notFound()], [row, !row], label);
    }
    const limit = NEXT[kind] ? resource.value().length : query().limit;
    const { entities, total } = pageFrom(rows, { ...query(), limit });
    deepStrictEqual([resource.value(), resource.total()], [entities, total], label);
    if (!NEXT[kind]) return;
    ok(!resource.loadingMore() && (resource.hasMore() || limit === total), label);
    const count = (beds) => beds.filter((bed) => bed === query().bed).length;
    const most = LIMIT * (1 + count(this.#extendedBeds)) + count(this.#server.enteredBeds);
    ok(limit <= most, `${label}: rows that nobody asked for`);
  }
}
