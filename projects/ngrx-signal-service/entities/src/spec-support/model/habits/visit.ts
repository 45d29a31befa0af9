import { HttpClient } from '@angular/common/http';
import { signal } from '@angular/core';
import { createEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import { Subject } from 'rxjs';
import { vi } from 'vitest';
import { childInjector } from '../../collections';
import { FIELDS, RestServer } from './rest-server';

let visits = 0;

export const isTemporary = (id) => `${id}`.startsWith('tmp:');

const choose = (list, pick) => list[pick % list.length];

/** A user of a collection over `restSource`. Each method named after a step performs it. */
export class Visit {
  /** Every read and write that was asked for, with its `outcome` once it has one. */
  commands = [];
  home = signal('east');
  /** The server's changes that the feed has delivered, or that it will never deliver. */
  pushed = new Set();
  missed = new Set();
  /** How many calls had begun at the last `invalidate()` or change of address. */
  outdatedCalls = 0;
  /** Counts what may leave the collection with only some of the server's rows. */
  narrowings = 0;
  commandsBeforeReset = 0;
  #feed = new Subject();

  constructor(habits) {
    const { ttl, retry, timeout, idField, updateMethod, summaries, versions } = habits;
    this.habits = habits;
    this.server = new RestServer(habits);
    const http = { provide: HttpClient, useValue: new HttpClient(this.server) };
    this.application = childInjector([http]);
    this.injector = childInjector([], this.application);
    const ifMatch = ({ version }) => version && `"${version}"`;
    // A store follows the writes that an ended one has left at its URL.
    const host = `http://visit-${++visits}.test`;
    const config = {
      source: () =>
        restSource(() => `${host}/${this.home()}`, { updateMethod, ...(versions && { ifMatch }) }),
      optimistic: true,
      ttl,
      timeout,
      retry: { count: retry, delay: 100 },
      ...(idField !== 'id' && { selectId: (row) => row[idField] }),
      ...(summaries === 'declared' && { summaries: true }),
      ...(!summaries && habits.tags && { summaries: false }),
      ...(versions && { version: (row) => row.version }),
    };
    this.store = createEntityService(config, { injector: this.injector });
    this.store.connect(this.#feed);
  }

  keyOf = (row) => `${row.home}/${row[this.habits.idField]}`;

  #track(command, run) {
    Object.assign(command, { narrowings: this.narrowings });
    this.commands.push(command);
    const promise = run();
    command.id ??= promise.id;
    promise.then((outcome) => (command.outcome = outcome));
  }

  /**
   * Each name and note is written once, so that a value tells who wrote it. But an add that is
   * `alike` repeats a row that the server began with.
   */
  write({ kind, pessimistic, alike, asForm, pick, field, bed }) {
    const { idField } = this.habits;
    const serial = this.commands.length + 1;
    // The newest row counts twice, since most can go wrong with it.
    const rows = this.store.entities();
    const shown = kind === 'add' ? undefined : choose([...rows, ...rows.slice(-1)], pick);
    if (!shown && kind !== 'add') return;
    const id = shown?.[idField];
    const home = shown?.home ?? this.home();
    const changes = { [field]: field === 'bed' ? bed : `${field} ${serial}` };
    const alikeId = kind === 'add' && alike ? { north: 1, south: 2 }[bed] : undefined;
    const fields = alikeId
      ? { name: `${home} ${alikeId}` }
      : { name: `name ${serial}`, ...changes };
    const body = {
      add: { home, bed, ...fields },
      update: { ...(asForm && shown), [idField]: id, ...changes },
      upsert: { ...(isTemporary(id) && { notes: `notes ${serial}` }), ...shown, ...changes },
      delete: { [idField]: id },
    }[kind];
    const headers = { serial: `${serial}`, ...(kind === 'upsert' && { upsert: 'true' }) };
    const wasPending = !!shown && this.store.isPending(id);
    // If others have changed a new row, nobody can tell yet that it is a temporary one's.
    const isEarly = this.server.changes.some(
      ({ key, call }) =>
        key === `${home}/${id}` &&
        call?.method === 'POST' &&
        !this.commands[call.serial - 1].outcome,
    );
    const write = { serial, kind, id, home, shown, wasPending, body, alikeId, isEarly };
    this.#track({ ...write, optimistic: !pessimistic }, () =>
      this.store[kind](Object.freeze(body), { optimistic: !pessimistic, headers }),
    );
  }

  read(step) {
    const { command, options, pick, bed } = step;
    const id = command === 'getByKey' ? (step.id ?? choose([1, 2, 3, 101], pick)) : undefined;
    const isQuery = command.endsWith('Query');
    const input = isQuery ? [{ bed }] : id ? [id] : [];
    const beds = isQuery || (options === 'filter' && !id) ? [bed] : [];
    const given = { language: { headers: { language: 'fr' } }, filter: { params: { only: bed } } };
    const language = options === 'language' ? 'fr' : 'en';
    if (command.startsWith('load') && beds.length) this.narrowings++;
    this.#track({ step, command, id, home: this.home(), beds, language }, () =>
      this.store[command](...input, given[options]),
    );
  }

  /** Equal reads are the ones that the cache answers. */
  readAgain({ pick }) {
    const reads = this.commands.filter(({ step }) => step);
    this.read(choose(reads.reverse(), pick).step);
  }

  process({ pick }) {
    const call = choose(this.server.open, pick);
    if (call) this.server.process(call);
  }

  answer({ pick, fate, reply }) {
    const call = choose(this.server.open, pick);
    if (call) this.server.answer(call, fate, reply);
    if (fate === 'slow' && call?.isWrite && !call.result)
      setTimeout(() => this.#finishLate(call), pick % 2 ? 4000 : 20_000);
  }

  /** No client can keep a write that it has given up from undoing a later one, so none follows. */
  #finishLate(call) {
    const { narrowings, id } = this.commands[call.serial - 1];
    const isFollowed = this.commands.slice(call.serial).some(({ serial }) => serial);
    const isLeft = narrowings !== this.narrowings || this.injector.destroyed;
    const isChanged = this.server.changes.some((one) => !one.call && one.id === (+call.id || id));
    if (isFollowed || isLeft || isChanged) return;
    this.server.process(call);
    call.soughtAt = call.heardAt + 30_000;
  }

  idle() {
    const { calls } = this.server;
    const asked = calls.length;
    vi.advanceTimersToNextTimer();
    for (const call of calls.slice(asked)) call.isUnasked = !call.serial;
  }

  /** Signs out and in again, at a time when that cancels nothing. The feed goes on. */
  reset() {
    if (this.store.isHandling()) return;
    this.store.reset();
    this.narrowings++;
    this.commandsBeforeReset = this.commands.length;
    this.outdatedCalls = this.server.calls.length;
    this.read({ command: 'load' });
  }

  answerAll() {
    for (const call of this.server.open) if (call.isOpen) this.server.answer(call, 'reply', 'row');
  }

  wait({ time }) {
    const { calls } = this.server;
    const asked = calls.length;
    vi.advanceTimersByTime(time);
    for (const call of calls.slice(asked)) call.isUnasked = !call.serial;
  }

  reconnect() {
    window.dispatchEvent(new Event('online'));
  }

  invalidate({ pick, all }) {
    this.store.invalidate(all ? undefined : choose([1, 2, 3], pick));
    if (all) this.outdatedCalls = this.server.calls.length;
  }

  foreignWrite({ kind, pick, field, bed }) {
    const { server, habits } = this;
    server.runJob();
    const home = this.home();
    const value = `theirs ${server.changes.length}`;
    const chosen = choose(server.rowsAt(home), pick);
    if (!habits.others) return;
    const id = chosen?.[habits.idField];
    const isOutrun = habits.outrun && chosen && kind !== 'add';
    const early = isOutrun && habits.others === 'polled' && this.#beginPoll(id);
    if (early) this.#saveOpenWrite(chosen);
    const row = chosen && server.rows.get(this.keyOf(chosen));
    if (kind === 'tag' && habits.tags && !habits.summaries) field = 'tag';
    const fields = { ...row, [field]: field === 'bed' ? bed : value };
    if (kind === 'add' || !row)
      server.store(home, server.newId(home), { name: value, bed, notes: value });
    else server.store(home, row[habits.idField], kind === 'delete' ? undefined : fields);
    const change = server.changes.at(-1);
    if (habits.others === 'polled') this.#poll(change, early && row ? early : undefined);
    // A read that began ahead of a write's reply, and shows the row as it was, counts as the older.
    const isSetBack =
      early && row && [...FIELDS, 'tag'].every((name) => change.after?.[name] === chosen[name]);
    if (isSetBack && row !== chosen && !habits.versions) this.pushed.delete(change);
    if (habits.others !== 'broadcast') return;
    if (isOutrun && change.after) this.#saveOpenWrite(chosen);
    this.#deliver(change);
    vi.advanceTimersByTime(32);
  }

  #saveOpenWrite({ home, [this.habits.idField]: id }) {
    const isEdit = (call) => call.isWrite && call.home === home && +call.id === id;
    const call = this.server.open.find(isEdit);
    if (call) this.server.answer(call, 'reply', this.server.calls.length % 2 ? 'row' : 'nothing');
  }

  #beginPoll(id) {
    this.invalidate({ all: true });
    this.read({ command: 'getByKey', id });
    this.commands.at(-1).isCached = false;
    return this.server.calls.at(-1);
  }

  /** Reads the changed row, and has the server answer at once. */
  #poll(change, call = this.#beginPoll(change.id)) {
    this.server.answer(call, 'reply');
    this.pushed.add(change);
  }

  /** The changes that the feed has yet to deliver. It follows the present address alone. */
  get backlog() {
    const { changes } = this.server;
    const { others } = this.habits;
    for (const change of changes) {
      const isTold = others === 'pushed' || (others === 'unechoed' && !change.call);
      const isFollowed = isTold && change.home === this.home();
      if (!isFollowed && !this.pushed.has(change)) this.missed.add(change);
    }
    return changes.filter((change) => !this.pushed.has(change) && !this.missed.has(change));
  }

  /** With versions, edits may overtake one another. A removal has none, so it keeps its turn. */
  push({ pick }) {
    const { backlog, habits } = this;
    const mayOvertake = habits.versions && backlog.every(({ after }) => after);
    const change = choose(backlog, mayOvertake ? pick : 0);
    if (change) this.#deliver(change);
  }

  #deliver(change) {
    const { habits, server } = this;
    const { id, after } = change;
    const entity = after && habits.summaries === 'declared' ? server.summaryOf(after) : after;
    this.pushed.add(change);
    this.#feed.next(entity ? { type: 'upsert', entity } : { type: 'remove', id });
  }

  /** Goes to the other home, and loads its rows. */
  move() {
    if (!this.habits.moves) return;
    this.home.update((home) => (home === 'east' ? 'west' : 'east'));
    this.narrowings++;
    this.outdatedCalls = this.server.calls.length;
    this.read({ command: 'load' });
  }
}
