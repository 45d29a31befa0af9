import assert from 'node:assert/strict';
import { signal } from '@angular/core';
import { createEntityService, queryResource, transaction } from 'ngrx-signal-service/entities';
import { childInjector } from '../collections';
import { REFERENCES, Server } from './server';

const choose = (items, pick) => items[pick % items.length];

/** Two collections over one server, the steps that a user and that server take, and their log. */
export class Scene {
  server = new Server();
  injector = childInjector();
  stores = {};
  /** Every write so far, in order. Its `status` is that of its outcome, once it has one. */
  writes = [];
  transactions = [];
  /** The add of the issue whose comments two resources show, one of them with `where`. */
  watched = signal(undefined);

  constructor() {
    for (const table of ['issues', 'comments']) {
      const source = this.server.sourceOf(table, (serial) => this.writes[serial]);
      const references =
        table === 'comments' ? { issueId: () => this.stores.issues, replyTo: 'self' } : undefined;
      const config = { source, references, optimistic: true };
      this.stores[table] = createEntityService(config, { injector: this.injector });
      for (const name of [`${table} a`, `${table} b`]) {
        const row = this.server.apply({ command: 'add', value: { name } });
        this.stores[table].addOneToCache(row);
        const add = { command: 'add', table, name, value: { name }, id: row.id, targets: [] };
        this.writes.push({ ...add, serial: this.writes.length, status: 'complete' });
      }
    }
  }

  mount() {
    const { injector, stores, watched } = this;
    const query = () => watched() && { issueId: watched().id };
    const where = (comment, { issueId }) => comment.issueId === issueId;
    this.issues = queryResource(stores.issues, () => ({}), { injector });
    this.thread = queryResource(stores.comments, query, { injector });
    this.exactThread = queryResource(stores.comments, query, { injector, where });
  }

  watch({ pick }) {
    this.watched.set(this.addOf('issues', pick));
  }

  /** The add of some row, which may have failed or been deleted. Its id may be a former one. */
  addOf(table, pick) {
    const adds = this.writes.filter((write) => write.command === 'add' && write.table === table);
    return choose(adds.toReversed(), pick);
  }

  write({ command, table, pick, field, target }, owner?) {
    const serial = this.writes.length;
    const { name, id } =
      command === 'add' ? { name: `${table} ${serial}` } : this.addOf(table, pick);
    const value = { name, last: serial, [`by${serial}`]: true };
    const write = { command, table, name, serial, value, owner, targets: [] };
    if (table === 'comments' && field && command !== 'delete') {
      const parent = this.addOf(REFERENCES[field], target);
      Object.assign(value, { [field]: parent.id, [`${field}Name`]: parent.name });
      write.targets.push(parent.name);
    }
    this.writes.push(write);
    const argument = { add: value, update: { ...value, id }, delete: id }[command];
    const outcome = this.stores[table][command](argument, { headers: { serial: `${serial}` } });
    write.id = outcome.id;
    outcome.then(({ status }) => (write.status = status));
    return write;
  }

  begin({ writes, hasSend, hold }) {
    const owner = { hasSend, writes: [] };
    const send = hasSend ? (sent) => this.server.send(sent, owner.writes) : undefined;
    const make = () => owner.writes.push(...writes.map((one) => this.write(one, owner)));
    owner.tx = transaction(make, { send, hold });
    owner.tx.outcome.then((outcome) => (owner.outcome = outcome));
    this.transactions.push(owner);
  }

  held(pick) {
    return choose(
      this.transactions.filter(({ tx }) => tx.status() === 'held'),
      pick,
    );
  }

  stage({ pick, writes }) {
    const owner = this.held(pick);
    const made = [];
    try {
      owner?.tx.stage(() => made.push(...writes.map((one) => this.write(one, owner))));
      owner?.writes.push(...made);
      for (const write of made) write.isStaged = true;
    } catch (error) {
      assert.match(error.message, /not staged/);
      for (const write of made) write.isGivenUp = true;
    }
  }

  commit({ pick }) {
    this.held(pick)?.tx.commit();
  }

  rollback({ pick }) {
    const owner = this.held(pick);
    owner?.tx.rollback();
    for (const write of owner?.writes ?? []) write.isGivenUp = true;
  }

  answer({ pick, isRefused }) {
    const call = choose(this.server.calls, pick);
    for (const write of call?.writes ?? []) write.isGivenUp ||= isRefused;
    call?.end(isRefused && call.writes.length > 0);
  }
}
