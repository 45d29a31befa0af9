import assert from 'node:assert/strict';
import { REFERENCES } from './server';

const stands = ({ status = 'complete' }) => status === 'complete';

/** What should show: all writes that are saved or pending, in the order in which they were made. */
function expectedRows({ writes, server }, table) {
  const rows = new Map();
  const idOf = (name) =>
    server.ids.get(name) ?? writes.find((write) => write.name === name && write.id).id;
  for (const { command, name, value } of writes.filter((w) => w.table === table && stands(w))) {
    if (command === 'delete') rows.delete(name);
    else if (command === 'add' || rows.has(name)) rows.set(name, { ...rows.get(name), ...value });
  }
  for (const row of rows.values()) {
    row.id = idOf(row.name);
    for (const field in REFERENCES) if (row[field]) row[field] = idOf(row[`${field}Name`]);
  }
  return [...rows.values()];
}

/** Rows by name. A row that one call added and deleted never had an id to refer to. */
function comparable({ writes, server }, rows) {
  const hadNoId = (name) =>
    !server.ids.has(name) &&
    writes.some((write) => write.name === name && write.status === 'complete');
  const fieldsOf = (row) => Object.entries(row).filter(([key]) => !hadNoId(row[`${key}Name`]));
  return Object.fromEntries(rows.map((row) => [row.name, Object.fromEntries(fieldsOf(row))]));
}

export function assertSameRows(scene, actual, expected, what) {
  assert.deepEqual(comparable(scene, actual), comparable(scene, expected), what);
}

/** No write fails but for a refusal, a rollback, or the loss of a row that it needs. */
function checkFailures({ writes }) {
  const isLost = (name) =>
    writes.some(
      (write) =>
        write.name === name &&
        (write.command === 'add'
          ? !stands(write)
          : write.command === 'delete' && write.status === 'complete'),
    );
  const hasCause = ({ isGivenUp, command, name, targets }) =>
    isGivenUp || (command !== 'add' && isLost(name)) || targets.some(isLost);
  for (const write of writes.filter((one) => !stands(one))) {
    const causes = write.owner?.hasSend ? [write, ...write.owner.writes] : [write];
    assert.ok(causes.some(hasCause), `write ${write.serial} was lost`);
  }
  for (const { serial, isGivenUp, status } of writes)
    if (isGivenUp) assert.ok(!stands({ status }), `write ${serial} was not taken back`);
}

function checkCalls({ server, writes }) {
  for (const call of server.calls) {
    assert.doesNotMatch(call.input, /tmp:/);
    for (const write of call.writes.filter(({ status }) => !status)) {
      assert.notEqual(write.owner?.tx.status(), 'held', 'a held write was sent');
      const isOpen = (other) => other.name === write.name && !other.status;
      const passed = writes.slice(0, write.serial).filter(isOpen);
      // Only to get out of a circle may a staged write go ahead of one that has not been sent.
      const mayPass = (other) =>
        write.owner?.hasSend &&
        !server.calls.some((one) => one.writes.includes(other)) &&
        writes.some(({ isStaged }) => isStaged);
      const isInOrder = passed.every((other) => call.writes.includes(other) || mayPass(other));
      assert.ok(isInOrder, `write ${write.serial} went out of turn`);
    }
  }
}

/** The comments on the watched issue, unless that has gone, and its temporary id with it. */
function threadOf(scene) {
  const name = scene.watched()?.name;
  if (!expectedRows(scene, 'issues').some((issue) => issue.name === name)) return undefined;
  return expectedRows(scene, 'comments').filter(({ issueIdName }) => issueIdName === name);
}

export function checkStep(scene) {
  const thread = scene.exactThread.status() === 'resolved' && threadOf(scene);
  if (thread) assertSameRows(scene, scene.exactThread.value(), thread, 'the exact thread');
  checkCalls(scene);
  checkFailures(scene);
  for (const { writes } of scene.transactions.filter(({ hasSend }) => hasSend)) {
    const needed = writes.filter(
      ({ command, status }) => command !== 'delete' || status !== 'dropped',
    );
    const fates = new Set(needed.map((write) => stands(write) && write.status));
    assert.ok(fates.size <= 1, 'a transaction is neither all nor nothing');
  }
  for (const [table, store] of Object.entries(scene.stores))
    assertSameRows(scene, store.entities(), expectedRows(scene, table), `${table} on screen`);
}

export function checkRest(scene) {
  const { writes, transactions, stores, server } = scene;
  assert.ok(
    writes.every(({ status }) => status),
    'a write never ended',
  );
  assertSameRows(scene, scene.issues.value(), expectedRows(scene, 'issues'), 'the list of issues');
  const thread = threadOf(scene);
  for (const resource of thread ? [scene.thread, scene.exactThread] : [])
    assertSameRows(scene, resource.value(), thread, 'a thread at rest');
  for (const { tx, outcome } of transactions)
    assert.equal(tx.status() === 'saved', outcome.status === 'complete');
  for (const [table, store] of Object.entries(stores)) {
    assertSameRows(scene, [...server.tables[table].values()], store.entities(), `${table} at rest`);
    assert.doesNotMatch(JSON.stringify(store.entities()), /tmp:/);
    assert.equal(store.saving(), false);
  }
}
