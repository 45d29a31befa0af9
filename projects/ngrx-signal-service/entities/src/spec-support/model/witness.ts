import assert from 'node:assert/strict';
import { describeRow, ReferenceModel } from './reference-model';

const METHODS = { load: 'getAll', loadWithQuery: 'getWithQuery' };
const NO_PAGE = { entities: [], total: 0 };

export function same(actual, expected, what) {
  if (`${actual}` !== `${expected}`) assert.fail(`${what}: [${actual}], but must be [${expected}]`);
}

/** Follows a scene with the reference model, and compares the two. */
export class Witness {
  /** The calls of reads that someone waits for. */
  #flights = [];
  #callsSeen = 0;
  /** Counts what may make a call in flight too old to share. */
  #upheavals = 0;
  #page = NO_PAGE;
  #pageRead = {};
  #params = undefined;
  /** The flights of the queries that have come. */
  #queries = [];
  /** The write that this step has saved. */
  #saved;
  /** The upsert whose row this step has read. */
  #completed;
  /** Whether this step has brought a read's reply or a push, or refused a write that one overlapped. */
  #mayDoubt = false;
  #lateDoubts = [];
  /** Whether each row was cached when this step's pushes landed. */
  #afterPush = new Map();
  /** The writes that may be read again after a pause: they may arrive late, or their re-read has failed. */
  #unsettled = new Set();
  #beforeReset = [];
  /** Reads on behalf of writes, that have yet to be checked. */
  #callsOfWrites = [];

  constructor(scene) {
    this.scene = scene;
    this.model = new ReferenceModel(scene.sorted);
  }

  #write = (serial) => this.model.writes.find((write) => write.serial === serial);

  /** A `reset()` forgets the writes' headers, so a check of one is known by its row. */
  #nameCheck(call) {
    const maker = this.scene.server.calls.find(({ createdId }) => createdId === +call.id);
    const isChecked = ({ row, savedId, serial }) =>
      `${savedId ?? row.id}` === `${call.id}` || serial === maker?.serial;
    if (call.method === 'getByKey') call.serial ??= this.#beforeReset.findLast(isChecked)?.serial;
  }

  #newReadCalls(isAsked = () => false) {
    const calls = this.scene.server.calls.slice(this.#callsSeen);
    const asked = calls.find(isAsked);
    for (const call of calls) if (call !== asked) this.#nameCheck(call);
    this.#callsSeen += calls.length;
    return [...this.#callsOfWrites.splice(0), ...calls.filter(({ isWrite }) => !isWrite)];
  }

  wrote(...write) {
    this.model.write(...write);
  }

  asked(read, command, input, fresh) {
    const method = METHODS[command] ?? command;
    const row = method === 'getByKey' && this.model.find(input);
    if (method === 'getByKey' && (!row || row.queue[0]?.creates))
      return void (read.expected = row ? 'complete' : 'error');

    const key = `${command} ${row ? row.id : input?.without}`;
    const equal = this.#flights.findLast((flight) => flight.key === key);
    // A push that lands with the command may have a write's row read again.
    const calls = this.#newReadCalls(({ serial, id }) => !serial && `${id}` === `${row?.id}`);
    this.#callsOfWrites = calls.filter(({ serial }) => serial);
    const [call, ...extra] = calls.filter(({ serial }) => !serial);
    same(extra.length, 0, 'extra calls');
    if (!call) {
      assert(equal && !fresh, `${key} made no call`);
      return void equal.reads.add(read);
    }
    assert(fresh || equal?.upheavals !== this.#upheavals, `${key} did not share a call`);
    same([call.method, call.id, call.body?.without], [method, row?.id, input?.without], 'read');
    const replaces = method !== command;
    if (replaces) this.#upheavals++;
    const upheavals = this.#upheavals;
    const reads = new Set([read]);
    this.#flights.push({ key, call, replaces, upheavals, reads, at: this.model.now() });
    this.#upheavals += this.#callsOfWrites.length;
  }

  heard(call, { reply, status }) {
    const { model } = this;
    this.#upheavals++;
    if (call.isWrite) {
      const write = this.#write(call.serial);
      if (status === undefined || (status === 404 && write.kind === 'delete'))
        this.#saved = { write, reply, foundNoRow: status === 404 };
      else {
        const mayHaveGone = status === 404 && write.kind === 'update' && !!write.row.confirmed();
        this.#mayDoubt ||= write.isOverlapped;
        model.takeBack(write, 'error', status === 0 || mayHaveGone, status === 0);
      }
      return;
    }
    this.#noteOverlap();
    const write = model.inFlight().find(({ reading }) => reading?.call === call);
    if (write) return this.#heardAhead(write, reply, status);
    const flight = this.#flights.find((one) => one.call === call);
    const { at, replaces, reads, repairs, staysOut } = flight;
    if (reply && !repairs && call.body) this.#queries.push(flight);
    if (reply) model.receive(reply.entities ?? [reply].flat(), at, replaces, staysOut);
    else if (status === 404) model.receiveAbsence(call.id, at);
    if (status === 0) for (const write of repairs ?? []) this.#unsettled.add(write);
    if (reply && reads.has(this.#pageRead)) this.#page = reply;
    for (const read of reads) this.#endRead(read, reply ? 'complete' : 'error');
  }

  #noteOverlap() {
    this.#mayDoubt = true;
    for (const write of this.model.inFlight()) write.isOverlapped = true;
  }

  /**
   * A saved write's row may be read again if a read or push overlapped its call. When it has to be
   * is judged by the server's own rows, in the model of habits.
   */
  #confirm({ write, reply, foundNoRow }) {
    const calls = this.scene.server.calls.slice(this.#callsSeen);
    const isReadAgain = calls.some(({ isWrite, serial }) => !isWrite && serial === write.serial);
    assert(!isReadAgain || write.isOverlapped, `write ${write.serial} was read again for nothing`);
    this.model.confirm(write, reply, foundNoRow, isReadAgain);
  }

  /** The reply to the read that goes ahead of a write to a row that may lack fields. */
  #heardAhead(write, reply, status) {
    const { model } = this;
    const { at } = write.reading;
    write.reading = undefined;
    write.wasKeptBack = !reply && (status !== 404 || write.kind === 'update');
    if (status === 404) model.receiveAbsence(write.row.id, at);
    const mayHaveGone = status === 404 && !!write.row.confirmed();
    if (!reply)
      return void (write.wasKeptBack && model.takeBack(write, 'error', mayHaveGone, false));
    model.receive([reply], at, false, true);
    model.complete(write, reply);
    if (write.kind === 'upsert' && write.row.wasPushed) this.#completed = { write, reply };
    Object.assign(write, { sentOn: write.row.confirmed(), heard: [], wasShown: false });
  }

  /** An upsert that was made on a push under check takes its row's values for those it repeats. */
  #takeRepeats({ write, reply }) {
    const sent = this.scene.server.calls.findLast(
      (one) => one.isWrite && one.serial === write.serial,
    );
    const isTaken = ([name, value]) =>
      write.body[name] === write.seen[name] && sent?.body[name] === value;
    write.body = { ...write.body, ...Object.fromEntries(Object.entries(reply).filter(isTaken)) };
  }

  #endRead(read, status) {
    for (const { reads } of this.#flights) if (reads.delete(read)) read.expected = status;
    this.#flights = this.#flights.filter(({ reads }) => reads.size);
  }

  aborted(command) {
    this.#upheavals++;
    if (command.serial) this.model.cancel(this.#write(command.serial));
    else this.#endRead(command, 'canceled');
  }

  controlled(command, id) {
    const { model } = this;
    if (command === 'select') return void (model.selected = model.find(id) ?? { id });
    this.#upheavals++;
    if (command === 'invalidate') return;
    const waiting = model.writes.filter(({ doubted, owed }) => doubted && !owed);
    model.cancelAll(command === 'cancelAll');
    // A re-read that is canceled is asked again as it was.
    for (const { repairs = [], repair } of command === 'cancelAll' ? this.#flights : [])
      for (const write of repairs) (write.owed ??= []).push(repair);
    for (const { reads } of this.#flights) {
      for (const read of reads) this.#endRead(read, 'canceled');
      for (const write of waiting) write.owed ??= this.#repairOf(write);
    }
    if (command === 'cancelAll') return;
    for (const write of [...model.writes, ...this.#lateDoubts]) write.owed = [];
    this.#unsettled.clear();
    for (const row of model.rows.values()) row.echoes = [];
    this.#beforeReset = model.writes.filter(
      ({ status, mayBeSaved }) => status === 'complete' || mayBeSaved,
    );
    model.replaceCache([]);
    model.selected = null;
    this.#page = NO_PAGE;
  }

  turned(params, reload) {
    if (!reload && params?.without === this.#params?.without) return;
    this.#params = params;
    this.#endRead(this.#pageRead, 'canceled');
    if (params) this.asked((this.#pageRead = {}), 'getWithQuery', params, reload);
    else this.#page = NO_PAGE;
  }

  pushed(changes) {
    this.#upheavals++;
    this.#noteOverlap();
    for (const change of changes) this.model.push(change);
    for (const row of this.model.rows.values()) this.#afterPush.set(row, !!row.confirmed());
  }

  cached(command, row) {
    if (command === 'remove') this.#upheavals++;
    this.model.cache(command, row);
  }

  mapped(change) {
    this.model.mapCache(change);
  }

  replaced(rows) {
    this.#upheavals++;
    this.model.replaceCache(rows);
  }

  caughtUp() {
    for (const call of this.scene.server.calls.slice(this.#callsSeen)) call.at ??= this.model.now();
    this.model.settle();
  }

  /** What is read after a write of unknown fate. A table that was not loaded whole never is, unless it is on its way. */
  #repairOf({ serial, kind, creates, row, status, savedId }) {
    if (status === 'complete') return [`${serial} ${savedId}`];
    const lists = [...this.#queries, ...this.#flights].filter(
      ({ repairs, at }) => !repairs && this.model.isCurrent(at),
    );
    // An add's waits for a replacing read, which decides what is on screen.
    if (kind === 'add' && this.#flights.some(({ replaces }) => replaces)) return undefined;
    const asked = (method) => lists.filter(({ call }) => call.method === method);
    const isLoaded = this.scene.store.loaded();
    if (kind === 'add' && (isLoaded || asked('getAll').length)) return [`${serial} getAll`];
    const queries = asked('getWithQuery').map(({ call }) => `without ${call.body.without}`);
    const isUsed = !creates && (row.confirmed() || row.queue.length);
    if (kind === 'add' && queries.length)
      return queries.concat(isUsed ? `${serial} ${row.id}` : []);
    return creates ? [] : [`${serial} ${row.id}`];
  }

  /** A write that is not settled may be read again after a pause. When it must is judged in the model of habits. */
  #explainByPause(read) {
    // A read by id that comes with a push is taken for its check.
    if (this.#mayDoubt && !this.scene.hasIdled && !/getAll|without/.test(read)) return;
    // A row that has left the screen is sought in the lists, as an add's is.
    const readsOf = (write) =>
      write.firstOwed ?? [this.#repairOf({ ...write, kind: 'add' }), this.#repairOf(write)].flat();
    [...this.#unsettled].find((write) => readsOf(write).includes(read))?.owed?.push(read);
  }

  #noteReadAhead(call) {
    const write = this.model.inFlight().find(({ serial }) => serial === call.serial);
    const mayRepeatPush = write.kind === 'upsert' && write.row.wasPushed;
    const mayRaceReread =
      write.kind === 'update' &&
      [...this.model.writes, ...this.#lateDoubts].some(
        (one) => one.doubted && `${one.savedId ?? one.row.id}` === `${write.row.id}`,
      );
    assert(
      write.row.mayLackFields || mayRepeatPush || mayRaceReread,
      `write ${write.serial} read a whole row first`,
    );
    write.reading = { call, at: call.at };
    write.seen ??= write.row.confirmed();
  }

  /** The reads that nobody asks for: ahead of a write, and after one whose fate is unknown. */
  #checkRepairs() {
    const isAhead = (call) => this.model.inFlight().some(({ serial }) => serial === call.serial);
    const all = this.#newReadCalls();
    const calls = all.filter((call) => !isAhead(call));
    const describe = ({ serial, method, id, body }) =>
      body ? `without ${body.without}` : `${serial} ${id ?? method}`;
    const due = () =>
      [...this.model.writes, ...this.#lateDoubts].filter(
        (write) => write.doubted && (write.repair = write.owed ?? this.#repairOf(write)),
      );
    const unexplained = calls.map(describe);
    for (const read of due().flatMap(({ repair }) => repair))
      if (unexplained.includes(read)) unexplained.splice(unexplained.indexOf(read), 1);
    for (const read of unexplained) this.#explainByPause(read);
    // A late word may put in doubt a write that may be saved. When it must is judged in the model of habits.
    for (const call of this.#mayDoubt ? calls : []) {
      const write = this.#write(call.serial) ?? {};
      const { serial, status, doubted, mayBeSaved, savedId } = write;
      const row = write.creates && mayBeSaved && call.id ? this.model.find(call.id) : write.row;
      const isExpected =
        due().filter(({ repair }) => repair.includes(describe(call))).length >=
        calls.filter((other) => describe(other) === describe(call)).length;
      if (isExpected || !(doubted || mayBeSaved || status === 'complete')) continue;
      row.doubtedAt = this.model.now();
      const staysOut = this.#afterPush.get(row) ?? !!row.confirmed();
      const owed = [`${serial} ${savedId ?? row.id}`];
      this.#lateDoubts.push({ doubted: true, row, savedId, owed, firstOwed: owed, staysOut });
    }
    this.#mayDoubt = false;
    this.#afterPush.clear();
    for (const call of all) call.at ??= this.model.now();
    for (const call of all.filter(isAhead)) this.#noteReadAhead(call);
    const doubted = due();
    // Equal ones may share a call.
    const repairs = doubted.flatMap(({ repair }) => repair);
    const distinct = (reads) => [...new Set(reads)].sort();
    same(distinct(calls.map(describe)), distinct(repairs), 'reads after an unknown fate');
    assert(calls.length <= repairs.length, 'more reads than unknown fates');
    for (const write of doubted) {
      write.owed = [];
      if (write.mayBeSaved) this.#unsettled.add(write);
    }
    for (const call of calls) {
      const key = call.serial ? undefined : `${call.method} ${call.body.without}`;
      const repairs = doubted.filter(({ repair }) => repair.includes(describe(call)));
      const flight = { key, call, repairs, repair: describe(call), reads: new Set([{}]) };
      const staysOut = call.method === 'getByKey' && repairs[0].staysOut;
      this.#flights.push({ ...flight, staysOut, at: call.at });
    }
  }

  #checkCalls() {
    const { model, scene } = this;
    const describe = (serial, kind, id, body) =>
      `${serial} ${kind} ${id} ${kind === 'delete' || describeRow(body)}`;
    const writes = model
      .inFlight()
      .filter(({ reading }) => !reading)
      .map(({ serial, kind, body, creates, row: { id } }) => {
        return creates
          ? describe(serial, kind, undefined, body)
          : describe(serial, kind, id, { ...body, id });
      });
    const { open } = scene.server;
    same(
      open
        .filter(({ isWrite }) => isWrite)
        .map(({ serial, method, id, body }) => describe(serial, method, id, body))
        .sort(),
      writes.sort(),
      'writes in flight',
    );
    same(open.length - model.inFlight().length, this.#flights.length, 'reads in flight');
    same(
      scene.server.calls.filter(({ isWrite }) => isWrite).length,
      model.writes.filter(({ sent, reading, wasKeptBack }) => sent && !reading && !wasKeptBack)
        .length,
      'writes sent',
    );
    same(scene.store.saving(), model.inFlight().length > 0, 'saving');
    same(scene.store.loading(), this.#flights.length > 0, 'loading');
  }

  #checkScreen() {
    const { model } = this;
    const { store, knownIds } = this.scene;
    const screen = model.screen();
    const ids = screen.map(({ id }) => id);
    same(store.entities().map(describeRow), screen.map(describeRow), 'screen');
    same(store.ids(), ids, 'ids');
    same(Object.keys(store.entityMap()).length, ids.length, 'size of entityMap');
    same(store.selectedId(), model.selected ? model.selected.id : null, 'selectedId');
    same(
      store.entities().map(store.trackKey),
      ids.map((id) => model.find(id).temporaryId ?? id),
      'track keys',
    );
    same(
      [...knownIds].filter((id) => store.isPending(id)),
      [...knownIds].filter((id) => model.find(id)?.queue.length),
      'pending rows',
    );
  }

  #checkPage() {
    const { page } = this.scene;
    const { entities, total } = this.#page;
    const rows = entities.flatMap(({ id }) => this.model.find(id).shown() ?? []);
    const loading = this.#flights.some(({ reads }) => reads.has(this.#pageRead));
    same(page.entities().map(describeRow), rows.map(describeRow), 'page');
    same(page.total(), total - entities.length + rows.length, 'total');
    same(page.loading(), loading, 'page loading');
  }

  check() {
    if (this.#saved) this.#confirm(this.#saved);
    if (this.#completed) this.#takeRepeats(this.#completed);
    this.#saved = this.#completed = undefined;
    this.model.settle();
    this.#checkRepairs();
    this.#checkCalls();
    this.#checkScreen();
    this.#checkPage();
  }

  checkOutcomes() {
    const { commands } = this.scene;
    same(
      commands.map(({ outcome }) => outcome.status),
      commands.map(({ serial, expected }) => expected ?? this.#write(serial).status),
      'outcomes',
    );
  }
}
