import { HttpErrorResponse, HttpResponse } from '@angular/common/http';
import { Observable } from 'rxjs';
import { MISHAPS, REPLIES } from './replies';

export const FIELDS = ['home', 'name', 'bed', 'notes'];

const TELLING = ['row', 'summary', 'id', 'idAndVersion', 'changes', 'location'];

const failure = (status) => ({ error: {}, status });
const without = (row, field) =>
  Object.fromEntries(Object.entries(row).filter(([name]) => name !== field));

/**
 * An `HttpHandler` for `/<home>/<id>`, moved one step at a time. Both homes have the same ids, and
 * a row's key is `<home>/<id>`. A call that is given up before it is processed never arrives.
 */
export class RestServer {
  rows = new Map();
  calls = [];
  /** Each change of a row, as `{ key, before, after, call }`. Others' changes have no call. */
  changes = [];
  #lastId = { east: 100, west: 100 };
  #version = 0;

  constructor(habits) {
    this.habits = habits;
    for (const home of ['east', 'west'])
      for (const id of [1, 2, 3]) {
        const bed = id === 2 ? 'south' : 'north';
        this.store(home, id, { name: `${home} ${id}`, bed, notes: `on ${home} ${id}` });
      }
    this.changes.length = 0;
  }

  get open() {
    return this.calls.filter(({ isOpen }) => isOpen);
  }

  handle = (request) =>
    new Observable((observer) => {
      const { method, body, headers, urlWithParams } = request;
      const { pathname, search, searchParams } = new URL(urlWithParams, 'http://localhost');
      const url = pathname + search;
      const [, home, id] = decodeURIComponent(pathname).split('/');
      const call = { method, url, home, id, body, headers, observer, isOpen: true };
      call.isWrite = method !== 'GET';
      call.serial = +headers.get('serial');
      call.beds = searchParams.getAll('bed').concat(searchParams.getAll('only'));
      call.began = Date.now();
      this.calls.push(call);
      return () => (call.isOpen = false);
    });

  newId = (home) => ++this.#lastId[home];

  store(home, id, fields, call) {
    const { idField, versions } = this.habits;
    const key = `${home}/${id}`;
    const before = this.rows.get(key);
    // As with most ORMs, a write that changes nothing keeps the version.
    const isSame = [...FIELDS, 'tag'].every((name) => fields?.[name] === before?.[name]);
    const after =
      fields &&
      Object.freeze({
        ...fields,
        language: 'en',
        home,
        [idField]: +id,
        ...(versions && { version: isSame ? before.version : ++this.#version }),
      });
    if (after) this.rows.set(key, after);
    else this.rows.delete(key);
    this.changes.push({ key, home, id: +id, before, after, call });
    return after;
  }

  summaryOf = (row) => (this.habits.summaries ? without(row, 'notes') : row);

  rowsAt = (home, beds = []) =>
    [...this.rows.values()].filter(
      (row) => row.home === home && beds.every((bed) => row.bed === bed),
    );

  /** Applies the edit that it has accepted for later. It does so ahead of any other write. */
  runJob() {
    const { job } = this;
    this.job = undefined;
    if (job) this.process(job);
  }

  /** Answers an edit with a 202, if it is sure to succeed. */
  #accept(call) {
    const { method, home, id, headers, result, observer } = call;
    const isEdit = ['PATCH', 'PUT'].includes(method) && !headers.has('upsert');
    if (!isEdit || result || this.habits.versions) return false;
    this.runJob();
    if (!this.rows.has(`${home}/${id}`)) return false;
    this.job = call;
    setTimeout(() => this.job === call && this.runJob(), 4000);
    const heard = { status: 202 };
    Object.assign(call, { isOpen: false, isConfirmed: true, heard, heardAt: Date.now() });
    observer.next(new HttpResponse(heard));
    observer.complete();
    return true;
  }

  process(call) {
    if (call.isWrite && !call.result) this.runJob();
    call.result ??= call.isWrite ? this.#write(call) : this.#read(call);
  }

  answer(call, fate, reply) {
    if (fate === 'queued' && this.#accept(call)) return;
    if (['reply', 'queued', 'badGateway'].includes(fate)) this.process(call);
    const { result, observer } = call;
    call.isOpen = false;
    // An interceptor swallows refusals, and nothing else.
    if (fate === 'swallowed' && !result) return observer.complete();
    const heard = MISHAPS[fate] ?? (result?.saved ? this.#reply(call, reply) : result);
    call.heard = { status: 200, ...(heard ?? failure(422)) };
    call.heardAt = Date.now();
    call.isConfirmed = !MISHAPS[fate] && !!result?.saved;
    if (call.heard.error) return observer.error(new HttpErrorResponse(call.heard));
    observer.next(new HttpResponse(call.heard));
    observer.complete();
  }

  #read({ home, id, beds, headers }) {
    const translate = (row) => ({ ...row, language: headers.get('language') ?? 'en' });
    if (!id) return { body: this.rowsAt(home, beds).map(this.summaryOf).map(translate) };
    const row = this.rows.get(`${home}/${id}`);
    return row ? { body: translate(row) } : failure(404);
  }

  #write(call) {
    const { method, home, id, body, headers } = call;
    const before = this.rows.get(`${home}/${id}`);
    const mayCreate = method === 'POST' || headers.has('upsert');
    if (!before && !mayCreate) return failure(404);
    if (before && headers.has('If-Match') && headers.get('If-Match') !== `"${before.version}"`)
      return failure(412);
    const fields = { POST: { notes: 'none yet', ...body }, PATCH: { ...before, ...body } };
    const whole = fields[method] ?? { ...(!before && { notes: 'none yet' }), ...body };
    const row = this.store(home, id ?? this.newId(home), body && whole, call);
    return { saved: true, row };
  }

  #reply({ method, home, body: sent, result: { row } }, kind) {
    const { idField, summaries, tellsIds } = this.habits;
    // Equal requests get equal kinds of reply. Only such adds repeat a name that it began with.
    if (method === 'POST' && sent.name.startsWith(home) && TELLING.includes(kind) !== tellsIds)
      kind = tellsIds ? 'row' : 'nothing';
    if (!row) return REPLIES[['flag', 'text', 'count'].includes(kind) ? kind : 'nothing']();
    const summary = summaries === 'declared' ? this.summaryOf(row) : row;
    const identity = { [idField]: row[idField] };
    const url = `/${home}/${row[idField]}`;
    return REPLIES[kind]({ row, summary, identity, url, sent: without(sent, 'version') });
  }
}
