import { HttpHeaders } from '@angular/common/http';
import { describe, expect, it } from 'vitest';
import { useTestBed } from './spec-support/collections';
import { scriptedRest } from './spec-support/scripted-rest';

useTestBed();

/** Two adds that are on their way, with an edit behind each. */
async function twoAdds(drafts, config = {}) {
  const rest = scriptedRest(config);
  await rest.load([]);
  const edits = drafts.map((draft, bed) =>
    rest.store.update({ id: rest.store.add(draft).id, bed }),
  );
  const answerLists = async (rows) => {
    for (const list of rest.open().filter(({ method }) => method === 'GET')) await list.reply(rows);
  };
  const patches = () => rest.calls.filter(({ method }) => method === 'PATCH');
  return { posts: rest.open(), edits, answerLists, patches };
}

describe('two adds with no id in their replies', () => {
  const rows = [101, 102].map((id) => ({ id, name: 'fern' }));

  it('get one row each if their drafts are equal', async () => {
    const { posts, answerLists, patches } = await twoAdds([{ name: 'fern' }, { name: 'fern' }]);
    for (const post of posts) await post.reply();
    await answerLists(rows);
    const lines = patches().map(({ line }) => line);
    expect(lines.sort()).toEqual(['PATCH /a/101', 'PATCH /a/102']);
  });

  it('give the only row to the one that is known to be saved', async () => {
    const { posts, answerLists, patches } = await twoAdds([{ name: 'fern' }, { name: 'fern' }]);
    await posts[1].reply();
    await answerLists(rows.slice(0, 1));
    expect(patches()).toMatchObject([{ line: 'PATCH /a/101', body: { bed: 1 } }]);
  });

  it('send no edit to a guess if they differ only in what a list leaves out', async () => {
    const drafts = ['damp', 'dry'].map((notes) => ({ name: 'fern', notes }));
    const { posts, edits, answerLists, patches } = await twoAdds(drafts, { summaries: true });
    for (const post of posts) await post.reply();
    await answerLists(rows);
    expect(patches()).toEqual([]);
    for (const edit of edits) expect((await edit).error.message).toMatch(/nor a list gave its id/);
  });
});

it.each([
  ['is not trusted by itself', [], []],
  ['is trusted once a page has it too', [{ id: 9, name: 'oak' }], ['PATCH /a/9']],
])('beside pages, a pushed row that looks like an add %s', async (_, found, patches) => {
  const { store, calls, last, push } = scriptedRest();
  const headers = new HttpHeaders({ 'X-Total-Count': '50' });
  const answerPage = (rows) => last('GET').reply([{ id: 1, name: 'fern' }, ...rows], { headers });
  store.loadWithQuery({ page: 1 });
  await answerPage([]);
  store.update({ id: store.add({ name: 'oak' }).id, bed: 'east' });
  await push({ id: 9, name: 'oak' });
  await last('POST').reply();
  await answerPage(found);
  expect(calls.map(({ line }) => line).filter((line) => line.startsWith('PATCH'))).toEqual(patches);
});

it.each(['/a', '/b'])(
  'an old row of the first list of %s is not taken for an altered add',
  async (at) => {
    const { store, load, last, place } = scriptedRest();
    const old = { id: 1, name: 'fern' };
    if (at !== place.at) await load([]);
    place.at = at;
    store.load();
    const edit = store.update({ id: store.add({ name: 'fern' }).id, bed: 'east' });
    await last('GET').reply([old]);
    await last('POST').reply();
    await last('GET').reply([old, { id: 2, name: 'fern (2)' }]);
    expect([last('PATCH'), (await edit).status]).toEqual([undefined, 'error']);
  },
);
