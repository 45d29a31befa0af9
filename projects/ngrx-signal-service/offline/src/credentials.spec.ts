import { signal } from '@angular/core';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const rows = [{ id: 1, title: 'a' }];
const disk = async () => JSON.stringify(await browser().stored());

async function openAt(address) {
  const tab = await browser().start();
  const source = { ...browser().server.sourceFor('issues', tab), address };
  const issues = tab.collection('issues', { source });
  await browser().settle();
  return Object.assign(tab, issues);
}

describe('a credential', () => {
  it.each([
    [{ access_token: 'SECRET' }],
    [{ apiKey: 'SECRET', key: ['SECRET'], 'X-Amz-Signature': 'SECRET' }],
    [{ auth: { id: 'SECRET' }, t: 'eyJhbGci.SECRET.c2ln' }],
    [{ pass: 'SECRET' }, { isCredential: (name) => name === 'pass' || undefined }],
  ])('in the params %j is sent, but not stored', async (secret, storage = {}) => {
    const tab = await browser().load(rows, {}, storage);
    await browser().open({}, storage);
    const harmless = { notify: true, author: 'ann', sortKey: 'title', pageToken: 'p2' };
    browser().disconnect();
    tab.store.update({ id: 1, title: 'x' }, { params: { ...harmless, ...secret } });
    await browser().settle();
    expect(tab.server.writes[0].context.params).toMatchObject(secret);
    expect(await disk()).not.toContain('SECRET');

    tab.crash();
    await browser().reconnect();
    expect(tab.server.applied[0].context.params).toEqual(harmless);
  });

  it.each([
    ['a query', (token) => ({ base: `/api/issues?team=7&token=${token}` })],
    ['a password', (token) => `https://ann:${token}@example.com/issues`],
    ['a field', (token) => ({ team: 7, apiKey: token })],
  ])('in the address, as %s, is not stored, and the present one is sent', async (_, addressOf) => {
    const { server } = browser();
    server.seed(rows);
    const first = await openAt(() => addressOf('SECRET1'));
    first.store.load();
    await browser().settle();
    browser().disconnect();
    first.store.update({ id: 1, title: 'x' });
    await browser().settle();
    first.crash();

    const token = signal('SECRET2');
    const { store } = await openAt(() => addressOf(token()));
    expect(store.entities()).toMatchObject([{ title: 'x' }]);
    expect(await disk()).not.toContain('SECRET');
    token.set('SECRET3');
    await browser().reconnect();

    expect(server.applied[0].context.address).toEqual(addressOf('SECRET3'));
  });

  it('of one address is not sent to another', async () => {
    browser().disconnect();
    const first = await openAt(() => 'https://a.example/issues?token=SECRET1');
    first.store.add({ title: 'x' });
    await browser().settle();
    first.crash();

    await openAt(() => 'https://b.example/issues?token=SECRET2');

    expect(browser().server.writes.at(-1).context.address).toBe(
      'https://a.example/issues?token=[credential]',
    );
  });

  it('in an error is not stored, with a name or without', async () => {
    const { store, server } = await browser().load(rows);
    server.refuse = () =>
      failure(403, {
        message: 'Http failure response for /api/issues/1?notify=1&api_key=SECRET1: 403',
        error: { got: 'Bearer SECRET2', why: 'SECRET3 and SECRET4 have expired', token: 'SECRET5' },
      });
    store.update(
      { id: 1, title: 'x' },
      { headers: { Authorization: 'Token SECRET3' }, params: { sig: 'SECRET4' } },
    );
    await browser().settle();

    expect(await disk()).not.toContain('SECRET');
    expect((await browser().open()).outbox.failed()[0].error).toMatchObject({
      message: expect.stringContaining('/api/issues/1?notify=1&api_key=[credential]'),
      error: { why: '[credential] and [credential] have expired' },
    });
  });
});
