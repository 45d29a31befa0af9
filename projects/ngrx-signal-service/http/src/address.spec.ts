import { firstValueFrom as reply } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { noContent, serveReplies } from './spec-support/loopback';
import { plantsAt } from './spec-support/plants';

/** The source that one load of the page makes. */
function sourceFor(url: string, project: number) {
  return {
    ...plantsAt(() => `${url}/${project}`),
    upsert: plantsAt(() => `${url}/${project}/archive`).upsert,
  };
}

describe('the address of a url function', () => {
  it('is equal to one that an earlier load of the page stored', () => {
    const stored = structuredClone(sourceFor('/plants', 1).address());

    expect(sourceFor('/plants', 1).address()).toEqual(stored);
    expect(sourceFor('/plants', 2).address()).not.toEqual(stored);
  });

  it('is followed after it was stored, by the part of a source that gave it', async () => {
    const { url, lines } = await serveReplies(noContent);
    const address = structuredClone(sourceFor(url, 1).address());
    const source = sourceFor(url, 2);
    source.address();

    await reply(source.delete(7, { address }));
    await reply(source.upsert({ id: 7, name: 'rue' }, { address }));

    expect(lines()).toEqual(['DELETE /heroes/1/7', 'PUT /heroes/2/archive/7']);
  });

  it("is not taken from another source, nor from an address method of the user's own", async () => {
    const { url, lines } = await serveReplies(noContent);
    const [first, second] = [sourceFor(url, 1), sourceFor(url, 2)];
    second.address();

    for (const address of [first.address(), 'project 1', { project: 1 }]) {
      await reply(second.delete(7, { address }));
    }

    expect(lines()).toEqual(Array(3).fill('DELETE /heroes/2/7'));
  });
});
