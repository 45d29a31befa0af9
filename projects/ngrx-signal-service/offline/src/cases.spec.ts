import { entityResource, queryResource } from 'ngrx-signal-service/entities';
import { useBrowser } from './spec-support/browser';
import { failure } from './spec-support/server';

const browser = useBrowser();

async function openTracker(commentsFirst = false) {
  const tab = await browser().start();
  let made;
  const issues = () => (made ??= tab.collection('issues'));
  if (!commentsFirst) issues();
  const comments = tab.collection('comments', { references: { issueId: () => issues().store } });
  await browser().settle();
  return { tab, issues: issues(), comments };
}

describe('working offline', () => {
  it.each([false, true])(
    'shows an add, its edit and a comment through two reloads, and applies each once (comments restored first: %s)',
    async (commentsFirst) => {
      const { server } = browser();
      browser().disconnect();
      let page = await openTracker();
      const { id } = page.issues.store.add({ title: 'Leak' });
      page.issues.store.update({ id, title: 'Roof leak' });
      page.comments.store.add({ issueId: id, text: 'Wet' });
      await browser().settle();

      for (let reloads = 0; reloads < 2; reloads++) {
        page.tab.crash();
        page = await openTracker(commentsFirst);
        expect(page.issues.store.entities()).toEqual([{ id, title: 'Roof leak' }]);
        expect(page.comments.store.entities()).toMatchObject([{ issueId: id, text: 'Wet' }]);
        expect([page.issues.outbox.waiting(), page.comments.outbox.waiting()]).toEqual([2, 1]);
      }
      await browser().reconnect();

      const applied = (name) =>
        server.applied.filter(({ table }) => table === name).map(({ body }) => body);
      expect(applied('issues')).toEqual([{ title: 'Leak' }, { id: 101, title: 'Roof leak' }]);
      expect(applied('comments')).toEqual([{ issueId: 101, text: 'Wet' }]);
      expect(page.issues.store.entities()).toEqual(server.rows());
      expect(page.comments.store.entities()).toEqual(server.rows('comments'));
      expect((await browser().stored())['writes']).toEqual([]);
    },
  );

  it('gives a stored comment the id that its issue got in an earlier page', async () => {
    const { server } = browser();
    browser().disconnect();
    const first = await openTracker();
    first.comments.store.add({
      issueId: first.issues.store.add({ title: 'Leak' }).id,
      text: 'Wet',
    });
    await browser().settle();
    first.tab.crash();
    await browser().reconnect();
    const issuesOnly = await browser().open();
    issuesOnly.store.clearCache();
    await browser().settle();
    issuesOnly.crash();
    expect(server.rows('comments')).toEqual([]);

    await openTracker(true);

    expect(server.rows('comments')).toMatchObject([{ issueId: 101, text: 'Wet' }]);
  });

  it('leaves one row when the tab is killed between a POST and its reply', async () => {
    const { server } = browser();
    server.isManual = true;
    const killed = await browser().open();
    killed.store.add({ title: 'Leak' });
    await browser().settle();
    server.handle(server.open[0]);
    killed.crash();
    server.isManual = false;

    const { store, outbox } = await browser().open();

    expect(server.writes.map(({ key }) => key)).toEqual([
      server.writes[0].key,
      server.writes[0].key,
    ]);
    expect(server.rows()).toEqual([{ id: 101, title: 'Leak', version: 1 }]);
    expect(store.entities()).toEqual(server.rows());
    expect(outbox.waiting()).toBe(0);
  });

  it('applies each write once when the sending one of two tabs closes', async () => {
    const { server } = browser();
    browser().disconnect();
    const [first, second] = [await browser().open(), await browser().open()];
    const { id } = first.store.add({ title: 'a' });
    first.store.update({ id, title: 'b' });
    await browser().settle();
    second.store.update({ id, title: 'c' });
    await browser().settle();
    expect(first.store.entities()).toEqual([{ id, title: 'c' }]);

    server.isManual = true;
    await browser().reconnect();
    expect(server.open).toHaveLength(1);
    server.handle(server.open[0]);
    first.crash();
    server.isManual = false;
    await browser().settle();

    expect(server.applied.map(({ body }) => body.title)).toEqual(['a', 'b', 'c']);
    expect(second.store.entities()).toEqual([{ id: 101, title: 'c', version: 3 }]);
  });

  it('drops nothing in a day offline', async () => {
    const { server } = browser();
    browser().disconnect();
    const { store, outbox } = await browser().open();
    const outcome = store.add({ title: 'Leak' });

    await browser().wait(24 * 3_600_000);
    expect(store.entities()).toMatchObject([{ title: 'Leak' }]);
    expect([outbox.waiting(), outbox.failed(), store.currentError()]).toEqual([1, [], null]);
    await browser().reconnect();

    expect(await outcome).toMatchObject({ status: 'complete', value: { id: 101 } });
    expect(server.rows()).toHaveLength(1);
  });

  it('goes by the status, and not by a "401" in the text of an error', async () => {
    const { server } = browser();
    const { store, outbox } = await browser().open();
    server.refuse = () => failure(503, { message: 'No room 401 today' });
    store.add({ title: 'Leak' });
    await browser().settle();
    expect([outbox.waiting(), outbox.paused()]).toEqual([1, false]);

    server.refuse = undefined;
    await browser().wait();

    expect(server.rows()).toHaveLength(1);
  });
});

describe('a page that is loaded with a temporary id in its address', () => {
  /** Its resources are first read before anything is restored, as in a first render. */
  async function openIssue(id) {
    const tab = await browser().start();
    const issues = tab.collection('issues');
    const { store, injector } = tab.collection('comments', {
      references: { issueId: () => issues.store },
    });
    const issue = entityResource(issues.store, () => id, { injector });
    const thread = queryResource(store, () => ({ issueId: id }), { injector });
    tab.application.tick();
    const atFirst = [issue.status(), issue.notFound()];
    for (let round = 0; round < 2; round++) {
      await browser().settle();
      tab.application.tick();
    }
    return { issue, thread, atFirst };
  }

  it('shows the row that has been saved since, and the rows that refer to it', async () => {
    const first = await openTracker();
    const { id } = first.issues.store.add({ title: 'Leak' });
    first.comments.store.add({ issueId: id, text: 'Wet' });
    await browser().settle();
    first.tab.close();

    const { issue, thread, atFirst } = await openIssue(id);
    expect(thread.value()).toMatchObject([{ issueId: 101, text: 'Wet' }]);
    expect(issue.value()).toMatchObject({ id: 101, title: 'Leak' });
    expect(atFirst).toEqual(['loading', false]);
  });

  it('says that the row is not found once storage turns out not to know it', async () => {
    const { issue, thread, atFirst } = await openIssue('tmp:7');
    expect(atFirst).toEqual(['loading', false]);
    expect([issue.status(), issue.notFound(), thread.value()]).toEqual(['resolved', true, []]);
  });
});
