import assert from 'node:assert/strict';
import { same } from '../witness';
import { FIELDS } from './rest-server';
import { isTemporary } from './visit';

/** Checks the screen and each read against the server, for every row that the client can know. */
export class ScreenChecks {
  /** A read has failed since the last reconnection. It may have been one that was to clear up a write. */
  isBlind = false;
  #checked = new Set();
  #shown = new Map();

  constructor(visit) {
    this.visit = visit;
    visit.store.errors.subscribe(({ command, error }) => {
      this.isBlind ||= command.startsWith('get') && error.status !== 404;
    });
  }

  /** The keys of the rows that have a write pending, or a change that the client cannot know. */
  #unsureKeys() {
    const { commands, server, store, backlog, missed, habits } = this.visit;
    const keys = new Set(backlog.map(({ key }) => key));
    if (server.job) keys.add(`${server.job.home}/${server.job.id}`);
    for (const { serial, outcome, home, id, alikeId, body } of commands) {
      if (!serial || outcome) continue;
      // Until the add's reply, a row with its values that comes into sight may be its result.
      if (alikeId) keys.add(`${home}/${alikeId}`);
      for (const { key, after } of alikeId ? server.changes : [])
        if (after?.name === body.name && after.bed === body.bed) keys.add(key);
      const row = store.byId(id ?? null)();
      keys.add(`${home}/${id}`).add(row && this.visit.keyOf(row));
    }
    const pendingAdds = commands.filter(({ id, outcome }) => !outcome && isTemporary(id));
    for (const change of server.changes) {
      const { key, call, id } = change;
      const write = call && commands[call.serial - 1];
      // With no echo and no versions, only a read tells whether a reply or their change came later.
      const isContested =
        ['unechoed', 'broadcast', 'polled'].includes(habits.others) &&
        server.changes.some((one) => one.key === key && !one.call);
      const awaitsRead = !call?.isConfirmed || call.method === 'POST' || isContested;
      // A feed that has stopped may have left an older row than the client's own write.
      const isUntold = missed.has(change) && (!call || habits.others === 'pushed');
      // Until the last look, an accepted edit that others have set back may seem to be waiting still.
      const isSetBack = (one) =>
        !one.call &&
        one.key === key &&
        one.after &&
        one.after.bed === change.before?.bed &&
        one.before?.bed !== one.after.bed;
      const isSought =
        call?.heard?.status === 202 &&
        (store.loading() || this.isBlind || Date.now() < call.heardAt + 120_000);
      // After a reset it may be another account's, so it shows only once a look has found it.
      const isHidden = call?.serial <= this.visit.commandsBeforeReset;
      if (isSought && (isHidden || server.changes.some(isSetBack))) keys.add(key);
      if (isUntold || (call && !write.outcome) || call?.soughtAt > Date.now()) keys.add(key);
      else if (call && awaitsRead && (store.loading() || this.isBlind)) keys.add(key);
      else if (store.isPending(id) || pendingAdds.some((add) => add.id === write?.id))
        keys.add(key);
    }
    return keys;
  }

  #checkRows(rows, unsure, what, isById) {
    const { keyOf, server, habits } = this.visit;
    for (const row of rows) {
      if (unsure.has(keyOf(row)) || isTemporary(row[habits.idField])) continue;
      const stored = server.rows.get(keyOf(row));
      // Notes may not have been read yet, and a summary does not tell that others changed them.
      const mayBeOld = habits.summaries && !isById && stored?.notes?.startsWith('theirs');
      const fields = [...FIELDS, 'tag'].filter(
        (name) => name !== 'notes' || (name in row && !mayBeOld),
      );
      const [shown, right] = [row, stored].map((one) => one && fields.map((name) => one[name]));
      same(shown, right, `${what} of ${keyOf(row)}`);
    }
  }

  #checkList(rows, stored, unsure, what) {
    const { keyOf } = this.visit;
    const isSure = (key) => !unsure.has(key) && !key.includes('tmp:');
    const [given, right] = [rows, stored].map((list) => list.map(keyOf).filter(isSure).sort());
    same(given, right, what);
  }

  /** A read that made no call must have had the right to, and give what a call would. */
  #checkCachedRead({ command, id, home, beds, language, outcome }, unsure) {
    const { server, habits, keyOf, outdatedCalls } = this.visit;
    const rows = [outcome.value].flat();
    this.#checkRows(rows, unsure, `cached ${command}`, !!id);
    if (!id) this.#checkList(rows, server.rowsAt(home, beds), unsure, `cached ${command}`);

    const isRecent = ({ isWrite, heardAt }) => !isWrite && Date.now() - heardAt < habits.ttl;
    assert(
      server.calls.slice(outdatedCalls).some(isRecent) || (id && habits.ttl === Infinity),
      `${command} was answered by nothing within ttl`,
    );
    for (const row of rows) {
      const isAsRead = !unsure.has(keyOf(row)) && !server.changes.some((c) => c.key === keyOf(row));
      if (isAsRead && !isTemporary(row[habits.idField]))
        same(row.language, language, `language of cached ${command}`);
    }
  }

  #checkRead(read, unsure) {
    const { habits, keyOf } = this.visit;
    const { id, home, outcome } = read;
    if (outcome.status !== 'complete') return;
    for (const row of [outcome.value].flat()) same(row.home, home, 'home of a row that was read');
    if (read.isCached) this.#checkCachedRead(read, unsure);
    if (id && habits.summaries === 'declared' && !unsure.has(keyOf(outcome.value)))
      assert('notes' in outcome.value, `getByKey gave a summary of ${id}`);
  }

  /** A row that stays on screen never goes back a version, and never loses its details. */
  #checkProgress() {
    const { store, keyOf, habits, commands, server } = this.visit;
    const before = this.#shown;
    this.#shown = new Map(store.entities().map((row) => [keyOf(row), row]));
    // An upsert shows the row as its author had it.
    const upserted = commands.filter(({ kind }) => kind === 'upsert').map(({ shown }) => shown);
    const isUpserted = (row) =>
      upserted.some((one) => keyOf(one) === keyOf(row) || isTemporary(one[habits.idField]));
    for (const [key, row] of this.#shown) {
      const former = before.get(key);
      if (!former || isUpserted(row)) continue;
      // So does a pending form.
      const isRepeated = commands.some(
        ({ body, optimistic, outcome }) => optimistic && !outcome && body.version === row.version,
      );
      assert(
        isRepeated || !(row.version < former.version),
        `${key} went back to version ${row.version}`,
      );
      const wereRead = former.notes === server.rows.get(key)?.notes && /^on/.test(former.notes);
      if (habits.summaries && !habits.moves && wereRead)
        assert('notes' in row, `${key} lost its notes`);
    }
  }

  #checkOptimism({ kind, id, body, optimistic, outcome }) {
    const row = this.visit.store.byId(id ?? null)();
    if (!optimistic || outcome) return;
    if (kind === 'delete') return same(row, undefined, 'a deleted row');
    for (const name of FIELDS)
      if (name in body) same(row?.[name], body[name], `optimistic ${name}`);
  }

  /** A row's error is that of one of its own commands, and stays until the next one. */
  #checkErrors() {
    const { store, commands } = this.visit;
    const errors = commands.map(({ outcome }) => outcome?.error);
    assert(!store.currentError() || errors.includes(store.currentError()), 'a stray currentError');
    for (const id of [1, 2, 3]) {
      const own = commands
        .slice(this.visit.commandsBeforeReset)
        .filter((command) => command.id === id);
      const error = store.errorFor(id);
      const last = own.at(-1);
      if (last?.serial && last.outcome?.status === 'error') assert(error, `no error for ${id}`);
      if (last && !this.#checked.has(last) && !last.outcome) same(error, null, `error for ${id}`);
      assert(!error || own.some(({ outcome }) => outcome?.error === error), `stray error of ${id}`);
    }
  }

  check() {
    const { store, server, commands, narrowings, habits } = this.visit;
    const unsure = this.#unsureKeys();
    this.#checkRows(store.entities(), unsure, 'screen');
    const isWhole = commands.some(
      (read) =>
        read.command === 'load' &&
        !read.beds.length &&
        read.narrowings === narrowings &&
        read.outcome?.status === 'complete',
    );
    const home = this.visit.home();
    if (isWhole) {
      const rows = store.entities().filter((row) => !store.isPending(row[habits.idField]));
      this.#checkList(rows, server.rowsAt(home), unsure, 'rows on screen');
    }
    this.#checkProgress();
    this.#checkErrors();
    for (const command of commands) {
      if (command.serial && !this.#checked.has(command)) this.#checkOptimism(command);
      if (command.step) command.isCached ??= !!command.outcome;
      this.#checked.add(command);
      if (!command.step || !command.outcome || command.isChecked) continue;
      command.isChecked = true;
      this.#checkRead(command, unsure);
    }
  }
}
