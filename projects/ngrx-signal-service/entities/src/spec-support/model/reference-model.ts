const FIELDS = ['id', 'name', 'rank', 'a', 'b', 'version'];

/** A row as text, in which the ids 1 and '1' are the same. */
export const describeRow = (row) => (row ? FIELDS.map((name) => row[name]).join('|') : 'none');

const holds = (row, fields) =>
  !!row && Object.keys(fields).every((name) => `${row[name]}` === `${fields[name]}`);

/**
 * One row, as all that was ever learnt of it. A fact is `{ at, whole }`, `{ at, fields }`, or just
 * `{ at }` for an absence. What a read says dates from the start of that read. A fact that `isQuiet`
 * has no say in whether the row is cached.
 */
class History {
  facts = [];
  /** The pending writes, in the user's order. */
  queue = [];
  /** The saved deletes that the feed has not told of. */
  unechoed = 0;
  /** The changes of the other saved writes that it has not told of. */
  echoes = [];

  constructor(id) {
    this.id = id;
  }

  confirmed(facts = this.facts) {
    let row, base;
    for (const fact of facts) {
      const { whole, fields, isQuiet, isForReads } = fact;
      if (!fields && (row || !isQuiet)) [row, base] = [whole, fact];
      else if (fields && row && !(isForReads && base.isDraft)) row = { ...row, ...fields };
    }
    return row;
  }

  shown() {
    let row = this.twinOf && !this.queue.length ? undefined : this.confirmed();
    for (const { kind, body, optimistic, edits } of this.queue) {
      if (!optimistic) continue;
      if (kind === 'delete') row = undefined;
      else if (kind === 'update') row &&= { ...row, ...body };
      else row = { ...body, ...edits };
    }
    return row && { ...row, id: this.id };
  }

  hasNewsSince = (time) => this.facts.some(({ at, isQuiet }) => at > time && !isQuiet);
  wasReplacedSince = (time) =>
    this.facts.some(({ at, fields, isQuiet }) => at > time && !fields && !isQuiet);
}

/** What the screen must show. It forgets nothing and recomputes everything, to stay plain. */
export class ReferenceModel {
  rows = new Map();
  /** The rows that have a place on the screen, hidden ones too. */
  order = new Set();
  writes = [];
  selected = null;
  #time = 0;
  #replacedAt = 0;
  #temporaries = 0;

  constructor(sorted) {
    this.sorted = sorted;
  }

  now = () => ++this.#time;

  /** The row that an id means. There is none for a temporary id whose row has gone. */
  find(id) {
    if (!this.rows.has(`${id}`) && !`${id}`.startsWith('tmp:'))
      this.rows.set(`${id}`, new History(id));
    return this.rows.get(`${id}`);
  }

  screen() {
    const rows = [...this.order].flatMap((row) => row.shown() ?? []);
    return this.sorted ? rows.sort((a, b) => a.rank - b.rank) : rows;
  }

  inFlight = () => this.writes.filter(({ sent, status }) => sent && !status);

  /** Ends a step: rows that have left lose their place, and each row's first write goes out. */
  settle() {
    for (const row of this.order) {
      row.onScreen = !!(row.lastShown = row.shown());
      row.placed = row.onScreen || !!row.confirmed() || (row.placed && row.queue.length > 0);
      if (row.placed) continue;
      this.order.delete(row);
      if (row.queue.length) continue;
      this.rows.delete(row.temporaryId);
      row.temporaryId = undefined;
    }
    for (const write of this.writes) {
      if (write.sent || write.row?.queue[0] !== write) continue;
      write.sent = true;
      write.sentOn = write.row.confirmed();
    }
  }

  #learn(row, fact) {
    fact = { at: this.now(), ...fact };
    if (row.wasReplacedSince(fact.at)) return;
    if (fact.whole) row.gone = false;
    // New rows line up in the order of their arrival.
    if (fact.whole && !row.placed && !row.confirmed()) this.order.delete(row);
    row.facts = [...row.facts, fact].sort((a, b) => a.at - b.at);
    row.unlisted = false;
    this.order.add(row);
  }

  /** Notes if a read or push shows what the row's write in flight changes. */
  #noteWord(row, whole, at = this.now()) {
    const [write] = row.queue;
    if (!write?.sent || row.facts.some((fact) => fact.at > at && !fact.created && !fact.cacheOnly))
      return;
    write.lastWord = whole && { at, whole };
    const changes = Object.entries({ ...write.body, id: row.id }).filter(
      ([name, value]) => `${value}` !== `${write.sentOn?.[name]}`,
    );
    write.wasShown = changes.length > 0 && holds(whole, Object.fromEntries(changes));
  }

  #learnFromServer(row, fact) {
    this.#learn(row, { ...fact, isFromServer: true });
    this.#noteWord(row, fact.whole, fact.at);
    if (row.onScreen || row.queue.length) return;
    row.twinOf ??= this.inFlight().find(
      (write) => write.creates && write.optimistic && holds(row.confirmed(), write.body),
    );
  }

  #replace(rows, at, spareWritten) {
    this.#replacedAt = at;
    for (const row of this.order) {
      if (!row.confirmed() || rows.includes(row) || row.hasNewsSince(at)) continue;
      if (spareWritten && row.queue.length) row.unlisted = at;
      else this.#learn(row, { at, cacheOnly: true });
    }
    const leading = rows.filter((row) => row.placed || row.confirmed());
    if (!this.sorted) this.order = new Set([...leading, ...this.order]);
  }

  /** A read from before the last replacing one adds no row, and saves none from going. */
  #refresh(whole, at) {
    const row = this.find(whole.id);
    const { unlisted } = row;
    const fact = { at, whole, isQuiet: true, isFromServer: true };
    if (row.confirmed()) this.#learn(row, fact);
    else row.facts = [...row.facts, fact].sort((a, b) => a.at - b.at);
    row.unlisted = unlisted;
    row.gone &&= row.facts.some((one) => one.at > at && !one.fields && !one.cacheOnly);
    this.#noteWord(row, whole, at);
  }

  isCurrent = (at) => at >= this.#replacedAt;

  /** An add of unknown ending may have made a row that comes to look like it. */
  #noteMade(whole) {
    const row = this.find(whole.id);
    const mayHaveMade = ({ creates, mayBeSaved, body }) =>
      creates && mayBeSaved && holds(whole, body) && !holds(row.confirmed(), body);
    row.isMade ||= this.writes.some(mayHaveMade);
  }

  receive(entities, at, replaces, staysOut) {
    for (const whole of entities) this.#noteMade(whole);
    if (staysOut || !this.isCurrent(at))
      return entities.forEach((whole) => this.#refresh(whole, at));
    for (const whole of entities) this.#learnFromServer(this.find(whole.id), { at, whole });
    const rows = entities.map(({ id }) => this.find(id));
    if (replaces) this.#replace(rows, at, true);
  }

  /** An upsert keeps the fields that its author could not have seen. */
  complete(write, whole) {
    const unseen = Object.entries(whole).filter(([name]) => !(name in write.seen));
    if (write.kind === 'upsert') write.body = { ...Object.fromEntries(unseen), ...write.body };
  }

  receiveAbsence(id, at) {
    const row = this.find(id);
    const mayBeMadeYet = Date.now() < row.awaitedUntil;
    if (at > row.writtenAt && !row.queue[0]?.sent && !mayBeMadeYet) row.isMade = false;
    const hasNews = row.facts.some((fact) => fact.at > at && !fact.created);
    if (!hasNews) this.#learn(row, { at });
    this.#noteWord(row, undefined, at);
  }

  push({ entity, id = entity.id }) {
    const row = this.find(id);
    const [write] = row.queue;
    const isLateEcho = !entity && row.unechoed > 0 && row.unechoed-- && !!row.confirmed();
    // A removal may be older than the write that made the row, unless the user's delete explains it.
    const isChecked = row.isMade && !(write?.sent && write.kind === 'delete');
    if (isLateEcho && isChecked) return;
    // The echo of one write does not show if it would undo a later one.
    const echoed = row.echoes.splice(0, row.echoes.findIndex((own) => holds(entity, own)) + 1);
    const isUndone = (own) => holds(row.confirmed(), own) && !holds(entity, own);
    if (echoed.length && row.echoes.some(isUndone)) return;
    if (write?.sent) write.heard.push(entity);
    row.wasPushed = true;
    this.#learnFromServer(row, { whole: entity });
    row.gone = !entity && !isLateEcho && !isChecked;
    this.#dropPointless(row);
  }

  cache(command, given) {
    const row = this.find(given.id);
    if (!row) return;
    const [first] = row.queue;
    const known = row.confirmed();
    const entity = { ...given, id: row.id };
    if (command === 'remove') this.#learn(row, { cacheOnly: true });
    else if (command === 'add' && (known || first?.creates)) return;
    else if (first?.creates) first.edits = { ...first.edits, ...entity };
    else if (command === 'update' || (command === 'upsert' && known))
      this.#learn(row, { fields: entity });
    else if (command === 'rewrite') this.#rewrite(row, entity);
    else this.#learn(row, { whole: entity });
  }

  /** A local edit tells nothing of the server, so over a row in doubt it sets its own fields alone. */
  #rewrite(row, whole) {
    const before = row.confirmed();
    const isInDoubt = !row.facts.some((fact) => fact.at > row.doubtedAt && !fact.fields);
    if (!before || !row.doubtedAt || !isInDoubt) return this.#learn(row, { whole });
    const changes = Object.entries(whole).filter(([name, value]) => value !== before[name]);
    this.#learn(row, { fields: Object.fromEntries(changes), created: !changes.length });
  }

  mapCache(change) {
    for (const row of this.order) {
      const before = row.confirmed();
      if (before && change(before) !== before) this.#rewrite(row, change(before));
    }
  }

  replaceCache(entities) {
    const at = this.now();
    for (const entity of entities) this.cache('set', entity);
    const rows = entities.flatMap(({ id }) => this.find(id) ?? []);
    this.#replace(rows, at, false);
  }

  write(kind, body, optimistic, serial) {
    const creates = body.id === undefined;
    const row = creates ? new History() : this.find(body.id);
    const write = { kind, body, optimistic, serial, creates, row, at: this.now(), heard: [] };
    this.writes.push(write);
    if (!row) return void (write.status = 'dropped');
    // Pushes that land with the command have not been on screen.
    write.seen = row.lastShown ?? row.confirmed();
    write.wasCached = !!row.confirmed();
    if (creates && optimistic)
      this.rows.set((row.id = row.temporaryId = `tmp:${++this.#temporaries}`), row);
    row.queue.push(write);
    this.order.add(row);
  }

  #end(write, status) {
    write.status = status;
    if (write.doubted || write.mayBeSaved) write.row.doubtedAt = this.now();
    if (status === 'complete' || write.mayBeSaved) write.row.writtenAt = this.now();
    write.row.queue = write.row.queue.filter((other) => other !== write);
    this.order.add(write.row);
    for (const row of this.rows.values()) if (row.twinOf === write) row.twinOf = undefined;
  }

  #dropPointless(row) {
    const neverExisted = row.id === row.temporaryId;
    for (const write of row.gone ? row.queue : []) {
      if (!neverExisted && (write.kind === 'add' || write.kind === 'upsert')) break;
      if (!write.sent) this.#end(write, 'dropped');
    }
    row.gone &&= row.queue.length > 0;
  }

  takeBack(write, status, doubted, mayBeSaved = doubted) {
    const { row, kind } = write;
    const mayExist = row.confirmed() || (mayBeSaved && !write.creates);
    if (kind === 'add' && row.queue[0] === write && !mayExist) row.gone = true;
    if (mayBeSaved && !write.creates && (kind === 'add' || kind === 'upsert'))
      Object.assign(row, { gone: false, isMade: true });
    if (mayBeSaved && kind === 'update') row.isMade = true;
    if (mayBeSaved) row.awaitedUntil = Date.now() + 120_000;
    for (const one of this.rows.values()) one.isMade ||= mayBeSaved && one.twinOf === write;
    Object.assign(write, { doubted, mayBeSaved });
    write.staysOut = (kind === 'update' || kind === 'delete') && write.wasCached;
    this.#end(write, status);
    if (row.unlisted && !row.queue.length) this.#learn(row, { at: row.unlisted, cacheOnly: true });
    this.#dropPointless(row);
  }

  cancel(write, readAgain = true) {
    if (write.status) return;
    this.takeBack(write, write.sent ? 'canceled' : 'dropped', write.sent && readAgain, write.sent);
  }

  cancelAll(readAgain) {
    for (const write of [...this.writes].reverse()) this.cancel(write, readAgain);
  }

  confirm(write, reply, foundNoRow, isReadAgain) {
    const { row, kind, body, heard } = write;
    const known = row.confirmed();
    const repeats = (name) =>
      !(name in body) && name in reply && (write.sentOn ?? known)[name] === reply[name];
    const isWhole = !!reply && (kind !== 'update' || Object.keys(known ?? {}).some(repeats));
    const isEcho = (pushed) =>
      kind === 'delete'
        ? !pushed
        : isWhole
          ? describeRow(pushed) === describeRow(reply)
          : holds(pushed, { ...body, ...reply, id: row.id });
    const echo = heard.findIndex(isEcho);
    // A terse reply tells nothing that an echo has not told.
    const feedHasGoneOn = foundNoRow
      ? !!heard.at(-1)
      : echo >= 0 && (echo < heard.length - 1 || (!isWhole && kind !== 'delete'));
    Object.assign(write, { doubted: isReadAgain, savedId: reply?.id ?? row.id });
    write.staysOut = kind === 'update' && write.wasCached && !(!known && heard.includes(undefined));
    const feedKnowsBetter = feedHasGoneOn || (write.doubted && write.wasShown);
    if (kind === 'delete' && !foundNoRow && echo < 0) row.unechoed++;
    const removedMeanwhile = !row.confirmed() && row.wasReplacedSince(write.at);
    const stored = reply ?? { ...body, id: row.id };
    // A read or push that has brought the added row tells more than an empty reply.
    const wasSeen = known && !write.sentOn && row.facts.findLast(({ whole }) => whole).isFromServer;

    row.mayLackFields ||= !isWhole || Object.keys(known ?? {}).some((name) => !(name in reply));
    if (write.creates) this.#confirmCreation(write, reply);
    else if (feedKnowsBetter && isReadAgain && kind !== 'update' && !known && write.lastWord)
      row.facts = [write.lastWord, ...row.facts]
        .flatMap((fact) => (fact.cacheOnly ? [] : { ...fact, isQuiet: false }))
        .sort((a, b) => a.at - b.at);
    else if (feedKnowsBetter) row.unlisted = false;
    else if (kind === 'delete') this.#learn(Object.assign(row, { gone: true }), {});
    else if (kind === 'update' && (!reply || removedMeanwhile || (known && !isWhole)))
      this.#learn(row, { fields: stored });
    else if (kind === 'add' && !reply && wasSeen) this.#learn(row, { fields: {}, created: true });
    else if (kind === 'add' ? !reply : kind === 'update' && !known) this.#confirmDraft(row, stored);
    else this.#learn(row, { whole: stored });
    this.#expectEcho(write);
    write.row.isMade = kind !== 'delete';
    this.#end(write, 'complete');
    this.#dropPointless(write.row);
  }

  #expectEcho({ kind, body, sentOn, heard, savedId }) {
    const row = this.find(savedId);
    const changes = Object.entries(body).filter(
      ([name, value]) => name !== 'id' && value !== sentOn?.[name],
    );
    const own = Object.fromEntries(changes);
    if (kind === 'delete') row.echoes = [];
    else if (changes.length)
      row.echoes = heard.some((word) => holds(word, own)) ? [] : [...row.echoes, own];
  }

  /** The draft lies over any read in flight, which may bring more of the row. */
  #confirmDraft(row, draft) {
    const at = row.facts.findLast(({ fields, cacheOnly }) => !fields && !cacheOnly)?.at ?? 0;
    const edits = row.facts.filter((fact) => fact.fields && fact.at > at);
    this.#learn(row, { whole: draft });
    row.facts = [
      { at, whole: draft, isDraft: true },
      ...edits.map((fact) => ({ ...fact, isForReads: true })),
      { at: this.now(), fields: draft },
    ];
  }

  #confirmCreation(write, reply) {
    const { id } = reply;
    const early = this.find(id);
    // Whatever was learnt under the new id came after the add itself.
    const facts = early.facts.flatMap((fact) =>
      fact.cacheOnly ? [] : { ...fact, isQuiet: false },
    );
    const latest = facts.length ? early.confirmed(facts) : reply;
    const row = write.optimistic ? write.row : early;
    if (row !== early) {
      row.queue = [...row.queue, ...early.queue].sort((a, b) => !a.sent - !b.sent || a.at - b.at);
      for (const queued of row.queue) queued.row = row;
      row.echoes = early.echoes;
      this.order.delete(early);
      this.rows.set(`${(row.id = id)}`, row);
      if (this.selected === early) this.selected = row;
    }
    const whole = latest && { ...latest, id };
    // It keeps its date: the reply adds only that no older list may remove the row.
    const at = facts.findLast(({ fields }) => !fields)?.at ?? this.now();
    const laterFields = facts.filter((fact) => fact.at > at);
    this.#learn(row, { whole });
    row.facts = [{ at, whole }, ...laterFields, { at: this.now(), fields: {}, created: true }];
    if (latest && write.edits) this.#learn(row, { fields: { ...write.edits, id } });
    row.gone = !latest;
    Object.assign(row, { isMade: !early.writtenAt || early.isMade, writtenAt: this.now() });
    this.#end(write, 'complete');
    this.#dropPointless(row);
  }
}
