import { transaction } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();
const negative = { placeholder: (_, n) => -n };
const unstored = { offline: undefined };

async function openTracker(config = {}, isAwaited = true) {
  const tab = await browser().start();
  const issues = tab.collection('issues', config);
  const comments = tab.collection('comments', { references: { issueId: () => issues.store } });
  if (isAwaited) await browser().settle();
  return { tab, issues, comments };
}

describe('a stored write that names a temporary id', () => {
  it('never sends one of a `placeholder`, and follows the add once that is retried', async () => {
    const { server } = browser();
    const first = await openTracker(negative);
    server.refuse = () => failure(422);
    const { id } = first.issues.store.add({ title: 'Leak' });
    first.issues.store.update({ id, title: 'Roof leak' });
    first.comments.store.add({ issueId: id, text: 'Wet' });
    await browser().settle();
    first.tab.crash();
    server.refuse = undefined;

    const { issues, comments } = await openTracker(negative);
    issues.outbox.retry(issues.outbox.failed()[1]);
    comments.outbox.retry(comments.outbox.failed()[0]);
    await browser().settle();
    expect(server.writes.map(({ body }) => body)).toEqual([{ title: 'Leak' }]);

    for (const { outbox } of [issues, comments]) outbox.failed().forEach(outbox.retry);
    await browser().settle();
    expect(server.rows()).toMatchObject([{ id: 101, title: 'Roof leak' }]);
    expect(server.rows('comments')).toMatchObject([{ issueId: 101 }]);
  });

  it("does not take it for another tab's, where the parent has no storage", async () => {
    const { server } = browser();
    const [first, second] = [await openTracker(unstored), await openTracker(unstored)];
    await Promise.all([second.issues.store.add({ title: 'Other' }), browser().settle()]);
    server.isManual = true;
    first.comments.store.add({ issueId: first.issues.store.add({ title: 'Leak' }).id });
    await browser().settle();
    first.tab.crash();
    server.isManual = false;
    await browser().settle();

    expect(server.rows('comments')).toEqual([]);
    expect(second.comments.outbox.failed()).toMatchObject([{ reason: 'dropped' }]);
  });

  it('keeps the real id that a parent without storage has got', async () => {
    const { server } = browser();
    const first = await openTracker(unstored);
    browser().navigator.onLine = false;
    server.isManual = true;
    first.comments.store.add({ issueId: first.issues.store.add({ title: 'Leak' }).id });
    await browser().settle();
    server.isManual = false;
    await browser().settle();
    first.tab.crash();
    await browser().reconnect();

    await openTracker(unstored);

    expect(server.rows('comments')).toMatchObject([{ issueId: 101 }]);
  });

  it('keeps the real id that a transaction with `send` has got', async () => {
    const { server } = browser();
    const first = await openTracker();
    let id, answer;
    transaction(() => ({ id } = first.issues.store.add({ title: 'Leak' })), {
      send: () => new Promise((resolve) => (answer = resolve)),
    });
    first.issues.store.update({ id, title: 'x' });
    first.issues.store.update({ id, title: 'y' });
    await browser().settle();
    server.seed([{ id: 7, title: 'Leak' }]);
    browser().disconnect();
    answer(server.rows());
    await browser().settle();
    first.tab.crash();
    await browser().reconnect();

    const { issues } = await openTracker();

    expect([server.rows()[0]['title'], issues.outbox.failed()]).toEqual(['y', []]);
  });

  it('finds the real id after `migrate` has renamed the id field', async () => {
    const { server } = browser();
    const first = await browser().open();
    server.refuse = ({ method }) => method === 'update' && failure(503);
    const { id } = first.store.add({ title: 'Leak' });
    for (const title of ['x', 'y']) first.store.update({ id, title });
    await browser().settle();
    first.crash();
    browser().disconnect();

    const { store, outbox } = await browser().open(
      { selectId: (row) => row.key },
      { version: 2, migrate: ({ id: key, ...rest }) => ({ ...rest, key }) },
    );

    expect([store.entities(), outbox.failed()]).toMatchObject([[{ key: 101, title: 'y' }], []]);
  });

  it('still waits for its parent after the back-forward cache', async () => {
    const { issues, comments } = await openTracker();
    browser().disconnect();
    comments.store.add({ issueId: issues.store.add({ title: 'Leak' }).id });
    await browser().settle();

    for (const type of ['pagehide', 'pageshow']) {
      window.dispatchEvent(new PageTransitionEvent(type, { persisted: true }));
      await browser().settle();
    }
    await browser().reconnect();

    expect(comments.outbox.failed()).toEqual([]);
    expect(browser().server.rows('comments')).toMatchObject([{ issueId: 101 }]);
  });

  it('stands in `failed` if it is made after the add was refused', async () => {
    const { server } = browser();
    const { store, outbox } = await browser().open();
    server.refuse = () => failure(422);
    const { id } = store.add({ title: 'Leak' });
    await browser().settle();
    server.refuse = undefined;

    store.update({ id, title: 'From a form that was still open' });
    await browser().settle();
    expect(outbox.failed().map(({ reason }) => reason)).toEqual(['refused', 'dropped']);

    outbox.failed().forEach(outbox.retry);
    await browser().settle();
    expect(server.rows()).toMatchObject([{ title: 'From a form that was still open' }]);
  });
});

describe("a new write that names an earlier page's `placeholder` id", () => {
  it.each([
    ['failed', 'after'],
    ['failed', 'before'],
    ['was discarded', 'after'],
    ['was saved', 'before'],
  ])('is not sent, if the add %s and it is made %s the restore', async (fate, when) => {
    const { server } = browser();
    const first = await openTracker(negative);
    server.refuse = () => fate !== 'was saved' && failure(422);
    const { id } = first.issues.store.add({ title: 'Leak' });
    await browser().settle();
    if (fate === 'was discarded') first.issues.outbox.discard(first.issues.outbox.failed()[0]);
    await browser().settle();
    first.tab.crash();
    server.refuse = undefined;

    const { issues, comments } = await openTracker(negative, when === 'after');
    issues.store.update({ id, title: 'Roof leak' });
    comments.store.add({ issueId: id });
    await browser().settle();

    expect(JSON.stringify(server.writes.map(({ id, body }) => [id, body]))).not.toContain(id);
    expect(issues.outbox.failed().at(-1)).toMatchObject({ command: 'update', reason: 'dropped' });
    expect(comments.outbox.failed()).toHaveLength(fate === 'was saved' ? 0 : 1);
  });

  it('goes behind the stored writes of an add that waits, if it is made before the restore', async () => {
    const first = await openTracker(negative);
    browser().disconnect();
    const { id } = first.issues.store.add({ title: 'Leak' });
    first.issues.store.update({ id, title: 'older' });
    await browser().settle();
    first.tab.crash();
    await browser().reconnect();

    const { server } = browser();
    server.isManual = true;
    const { store } = (await openTracker(negative, false)).issues;
    store.update({ id, title: 'newer' });
    await browser().settle();
    // A list brings the row ahead of the add's reply.
    server.handle(server.writes.at(-1));
    store.load();
    server.answer(server.open.at(-1));
    await browser().settle();
    server.isManual = false;
    await browser().settle();

    const titles = browser().server.applied.map(({ body }) => body.title);
    expect(titles).toEqual(['Leak', 'older', 'newer']);
  });

  it('goes to the real row, if the add was saved', async () => {
    const first = await openTracker(negative);
    const { id } = first.issues.store.add({ title: 'Leak' });
    await browser().settle();
    first.tab.crash();

    const { issues } = await openTracker(negative);
    issues.store.update({ id, title: 'Roof leak' });
    expect(issues.store.entities()).toMatchObject([{ id: 101, title: 'Roof leak' }]);
    issues.store.delete(id);
    await browser().settle();

    expect(browser().server.writes.map((call) => call.id)).toEqual([undefined, 101, 101]);
  });
});

it('keeps the real ids of the last 100 adds, and those that a store which is not open needs', async () => {
  const { server } = browser();
  const first = await openTracker();
  browser().navigator.onLine = false;
  first.comments.store.add({ issueId: first.issues.store.add({ title: 'Leak' }).id });
  await browser().settle();
  first.tab.crash();
  await browser().reconnect();

  const { store } = await browser().open();
  await browser().wait(1000);
  for (let count = 0; count < 250; count++) store.add({ count });
  await browser().settle();
  expect((await browser().stored())['ids'].length).toBeLessThanOrEqual(201);
  await openTracker();

  expect(server.rows('comments')).toMatchObject([{ issueId: 101 }]);
  await browser().open();
  expect((await browser().stored())['ids']).toHaveLength(100);
});

it("reports nothing when the application ends under an ended store's write and its parent", async () => {
  const logged = vi.spyOn(console, 'error');
  const { tab, issues, comments } = await openTracker();
  browser().server.isManual = true;
  comments.store.add({ issueId: issues.store.add({ title: 'Leak' }).id });
  comments.injector.destroy();
  await browser().settle();

  tab.close();
  await browser().settle();

  expect(logged.mock.calls).toEqual([]);
  logged.mockRestore();
});
