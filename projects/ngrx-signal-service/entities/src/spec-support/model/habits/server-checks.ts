import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { same } from '../witness';
import { FIELDS } from './rest-server';
import { isTemporary } from './visit';

/** No temporary id, no wrong address, no call beyond its timeout, and no write twice. */
export function checkCalls({ server, commands, habits }) {
  const lastOf = new Map();
  for (const call of server.calls) {
    const { url, body, serial, isWrite, home, isOpen, began } = call;
    assert.doesNotMatch(url + JSON.stringify(body), /tmp(:|%3A)/, 'the server saw a temporary id');
    assert(!isOpen || !habits.timeout || Date.now() - began <= habits.timeout, 'no timeout');
    if (!isWrite) continue;
    same(home, commands[serial - 1].home, `address of write ${serial}`);
    assert(!lastOf.has(serial) || lastOf.get(serial).heard?.status === 412, `${serial} was resent`);
    lastOf.set(serial, call);
  }
}

/** An update undoes nothing that its author knew of, or that `version` should have revealed. */
function checkUpdate({ key, before, after }, write, earlier, { habits, pushed }) {
  for (const name of FIELDS.filter((field) => before[field] !== after[field])) {
    const author = earlier.findLast((change) => change.before?.[name] !== change.after?.[name]);
    // Without versions, a whole row puts back what others or a lost reply hid, or a late push did.
    const mayBeStale =
      !habits.versions &&
      habits.updateMethod === 'PUT' &&
      earlier.some((change) => !change.call?.isConfirmed || pushed.has(change));
    if (!(name in write.body)) assert(mayBeStale, `${write.serial} undid ${key}'s ${name}`);
    // An own edit hides what lies beneath it.
    const canTell = write.shown.version && !write.wasPending;
    if (name in write.body && name in write.shown && canTell && author && !author.call)
      same(write.shown[name], before[name], `their ${name}, which ${write.serial} overwrote`);
  }
}

function checkChanges(visit) {
  const { server, commands } = visit;
  const { idField, tellsIds } = visit.habits;
  // Equal adds make equal rows, so with no id in their replies they may swap them.
  const maySwap = ({ alikeId }) => alikeId && !tellsIds;
  const added = commands
    .filter(({ kind, outcome }) => kind === 'add' && outcome.value?.[idField] > 0)
    .map(({ home, outcome }) => `${home}/${outcome.value[idField]}`);
  same(added, [...new Set(added)], 'the rows that adds have given');
  server.changes.forEach((change, index) => {
    const { key, id, before, after, call } = change;
    if (!call) return;
    const write = commands[call.serial - 1];
    const earlier = server.changes.slice(0, index).filter((other) => other.key === key);
    for (const other of earlier.flatMap(({ call }) => (call ? commands[call.serial - 1] : [])))
      if (!other.isEarly && !maySwap(other))
        assert(other.serial <= call.serial, `${call.serial} reached ${key} out of order`);
    for (const name of after ? FIELDS : []) assert(name in after, `${key} lost its ${name}`);
    // A field that is sent as it was shown is no edit, and may give way to a newer value.
    for (const name of FIELDS.filter(
      (field) =>
        write.body[field]?.endsWith(` ${call.serial}`) &&
        write.body[field] !== write.shown?.[field],
    ))
      same(after[name], write.body[name], `${name} as write ${call.serial} stored it`);
    if (write.kind === 'update') checkUpdate({ key, before, after }, write, earlier, visit);
    if (write.kind !== 'add' && isTemporary(write.id)) {
      const add = commands.find(({ kind, id }) => kind === 'add' && id === write.id);
      const maker = earlier[0]?.call;
      if (maySwap(add) && isDeepStrictEqual(maker?.body, add.body))
        same(id, add.outcome.value[idField], `the row of ${write.serial}`);
      else same(maker?.serial, add.serial, `the add behind the row of ${write.serial}`);
    }
  });
}

function checkOutcome({ serial, kind, optimistic, outcome, id }, { server, habits }) {
  const calls = server.calls.filter((call) => call.isWrite && call.serial === serial);
  const last = calls.at(-1);
  const isGone = kind === 'delete' && last?.heard?.status === 404;
  const wasStopped = outcome.reason === 'stopped';
  assert(!wasStopped || !optimistic, `write ${serial} ended with its store`);
  // A write that showed nothing may be given up while it waits for the id of its row.
  if ((last?.isConfirmed || isGone) && !wasStopped)
    same(outcome.status, 'complete', `outcome of write ${serial}`);
  if (outcome.status === 'complete' && (last.heard || kind === 'add'))
    assert(last.isConfirmed || isGone, `write ${serial} counts as saved`);
  if (outcome.error?.name === 'EntityConflictError') {
    // A delete cannot tell a read in another language from a change of that field.
    // Nor can it tell who changed a summary's details, after a reply with no version.
    const isUndated = ({ call }) => !call.isConfirmed || !call.heard.body?.version;
    const fields = outcome.error.fields.filter((name) => name !== 'language');
    const isContested =
      server.changes.some(({ call }) => !call) ||
      (kind === 'delete' && !fields.length) ||
      (kind === 'delete' && `${fields}` === 'notes' && server.changes.some(isUndated));
    assert(
      habits.versions && isContested,
      `write ${serial} to ${id} conflicts with nobody in ${fields}`,
    );
  }
}

/** A read gives up on a 502 only when its retries are spent, and on a 404 at once. */
function checkRetries({ server, commands, habits }) {
  const failed = server.calls.filter(
    ({ isWrite, heard }) => !isWrite && (!heard || (heard.error && heard.status !== 404)),
  );
  if (commands.some(({ step, outcome }) => step && outcome.error?.status === 502))
    assert(failed.length > habits.retry, 'a read was not retried');
  for (const { url, heardAt, heard, serial } of server.calls) {
    const isRetry = (call) => call.url === url && call.began > heardAt && call.isUnasked;
    if (heard?.status === 404 && !serial && !failed.length)
      assert(!server.calls.some(isRetry), `${url} was retried after a 404`);
  }
}

/** What must hold once nothing is in flight. */
export function checkEndings(visit) {
  const { commands } = visit;
  same(commands.filter(({ outcome }) => !outcome).length, 0, 'unsettled promises');
  checkChanges(visit);
  for (const command of commands) if (command.serial) checkOutcome(command, visit);
  checkRetries(visit);
}
