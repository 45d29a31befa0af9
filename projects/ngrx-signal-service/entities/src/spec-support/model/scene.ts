import { inject, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { patchState, signalStore } from '@ngrx/signals';
import { addEntity, removeEntity, updateEntity } from '@ngrx/signals/entities';
import { withEntityService } from 'ngrx-signal-service/entities';
import { vi } from 'vitest';
import { childInjector } from '../collections';
import { SteppedServer } from './stepped-server';

const CACHE_COMMANDS = {
  add: 'addOneToCache',
  set: 'setOneInCache',
  update: 'updateOneInCache',
  upsert: 'upsertOneInCache',
  remove: 'removeOneFromCache',
};

/** Each scene has its own, since a store follows the writes that an ended one of its class has left. */
const createStore = (sortComparer) =>
  signalStore(
    { protectedState: false },
    withEntityService({
      source: () => inject(SteppedServer).source,
      sortComparer,
      summaries: false,
    }),
  );

const choose = (list, pick) => list[pick % list.length];

/**
 * A real collection over a stepped server. Each method named after a step performs it, and tells
 * the `witness`, if there is one, what it did.
 */
export class Scene {
  /** Every read and write that was asked for, with its `outcome` once it has one. */
  commands = [];
  /** The ids that the user knows: some that may exist, and all that were ever on the screen. */
  knownIds = new Set([0, 1, '', 4]);
  params = signal(undefined);
  witness = undefined;

  constructor({ sorted, promises, feed, slowAdds }) {
    const rows = [0, 1, ''].map((id, index) => ({ id, rank: index % 2, a: 0 }));
    this.sorted = sorted;
    this.slowAdds = slowAdds;
    this.server = new SteppedServer(rows, promises);
    const { server } = this;
    const Store = createStore(sorted ? (a, b) => a.rank - b.rank : undefined);
    const injector = childInjector([Store, { provide: SteppedServer, useValue: server }]);
    this.injector = injector;
    this.store = injector.get(Store);
    this.page = this.store.query(this.params, { injector });
    if (feed) this.store.connect(server.feed);
  }

  /** Lets promises, and the feed's window, run out. */
  async rest() {
    for (let hop = 0; hop < 3; hop++) await undefined;
    if (this.pushed) vi.advanceTimersByTime(32);
    this.pushed = false;
    await this.#idle();
  }

  /** While no call is open, time passes until the collection reads again by itself, or never will. */
  async #idle() {
    const { server } = this;
    this.hasIdled = false;
    while (!server.open.length && vi.getTimerCount()) {
      this.hasIdled = true;
      vi.advanceTimersToNextTimer();
      for (let hop = 0; hop < 3; hop++) await undefined;
    }
  }

  #idOf({ pick, idAsText }) {
    for (const id of this.store.ids()) this.knownIds.add(/^\d+$/.test(id) ? +id : id);
    // The newest ids count twice, since most can go wrong with them.
    const id = choose([...this.knownIds, ...[...this.knownIds].slice(-2)], pick);
    return idAsText ? `${id}` : id;
  }

  #rowOf(step, whole, id = this.#idOf(step)) {
    return Object.freeze({ id, ...(whole && { rank: 1 }), [step.field]: step.value });
  }

  #track(command, run) {
    const controller = new AbortController();
    this.commands.push(Object.assign(command, { controller }));
    run(controller.signal).then((outcome) => (command.outcome = outcome));
    return command;
  }

  write(step) {
    const { optimistic } = step;
    const serial = this.commands.length + 1;
    const kind = step.kind === 'create' ? 'add' : step.kind;
    const body =
      step.kind === 'create'
        ? Object.freeze({ name: `new ${serial}`, rank: step.value })
        : this.#rowOf(step, kind !== 'update');
    // Nobody can tell yet that this id and a temporary one are the same row.
    const early = this.server.open.some(({ createdId }) => createdId && createdId === +body.id);
    this.#track({ serial, early }, (signal) =>
      this.store[kind](body, { optimistic, signal, headers: { serial } }),
    );
    this.witness?.wrote(kind, body, optimistic, serial);
  }

  read(step) {
    const { command } = step;
    const input = command.endsWith('Query')
      ? [Object.freeze({ without: step.value })]
      : command === 'getByKey'
        ? [this.#idOf(step)]
        : [];
    const read = this.#track({}, (signal) => this.store[command](...input, { signal }));
    this.witness?.asked(read, command, ...input);
  }

  process({ pick, empty }) {
    const call = choose(this.server.open, pick);
    if (call) this.server.process(call, empty);
  }

  answer({ pick, fate, empty }) {
    const call = choose(
      this.server.open.filter(({ observer }) => observer),
      pick,
    );
    if (!call) return;
    // The server has the new row long before its reply comes, so reads and pushes bring it first.
    if (this.slowAdds && call.method === 'add' && pick > 5) return this.server.process(call, empty);
    const result = (call.heard = this.server.end(call, fate, empty));
    if ('reply' in result) call.observer.next(result.reply);
    else call.observer.error(result);
    this.witness?.heard(call, result);
  }

  abort({ pick }) {
    const command = choose(
      this.commands.filter(({ outcome }) => !outcome),
      pick,
    );
    command?.controller.abort();
    if (command) this.witness?.aborted(command);
  }

  control(step) {
    const id = this.#idOf(step);
    this.store[step.command](id);
    this.witness?.controlled(step.command, id);
  }

  turnPage({ to }) {
    if (to === 'reload') this.page.reload();
    else this.params.set(to === undefined ? to : { without: to });
    TestBed.tick();
    this.witness?.turned(this.params(), to === 'reload');
  }

  foreignWrite(step) {
    const id = choose([4, ...this.server.rows.keys()], step.pick);
    this.server.write({
      method: step.kind,
      id,
      body: this.#rowOf(step, step.kind !== 'update', id),
    });
  }

  push({ count, asArray }) {
    const changes = this.server.backlog.splice(0, count);
    this.pushed = true;
    for (const message of asArray ? [changes] : changes) this.server.feed.next(message);
    this.witness?.pushed(changes);
  }

  cache(step) {
    const { store } = this;
    const { command, field, value } = step;
    const row = this.#rowOf(step, command !== 'update');
    if (command === 'map') {
      const change = (one) => (one.rank === value ? { ...one, [field]: 2 - value } : one);
      store.mapCache(change);
      this.witness?.mapped(change);
    } else if (command === 'addAll' || command === 'clear') {
      const rows = command === 'clear' ? [] : store.entities().slice(value).reverse();
      if (command === 'clear') store.clearCache();
      else store.addAllToCache(Object.freeze(rows));
      this.witness?.replaced(rows);
    } else {
      store[CACHE_COMMANDS[command]](row);
      this.witness?.cached(command, row);
    }
  }

  updater(step) {
    const { store } = this;
    const { command } = step;
    // A collection sees what the updaters did at its next command, and sorts only then.
    const catchUp = () => store.setFilter(null);
    catchUp();
    this.witness?.caughtUp();
    const given = this.#idOf(step);
    const id = store.ids().find((one) => `${one}` === `${given}`);
    const row = this.#rowOf(step, command === 'add', id ?? given);
    const fits = command === 'add' ? id === undefined && given < 100 : id !== undefined;
    if (!fits || store.isPending(given)) return;
    const updaters = {
      add: addEntity(row),
      update: updateEntity({ id, changes: row }),
      remove: removeEntity(id),
    };
    this.inUpdater = true;
    patchState(store, updaters[command]);
    this.inUpdater = false;
    this.witness?.cached(
      command === 'remove' ? command : 'rewrite',
      store.entityMap()[row.id] ?? row,
    );
    if (this.sorted) catchUp();
  }
}
