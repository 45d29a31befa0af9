import { HttpResponse } from '@angular/common/http';
import { firstValueFrom as reply, of } from 'rxjs';
import { expect, it } from 'vitest';
import { overEachBackend } from './spec-support/backends';
import { json, noContent, type Reply, serveReplies } from './spec-support/loopback';
import { fern, plantsAt } from './spec-support/plants';
import { plantsIn, routeWith } from './spec-support/routes';

overEachBackend("a read after another source's write", (intercept) => {
  /** Whether a read of `url` passes over the transfer cache, after writes to `written`. */
  async function isFresh(url: string, written: string[]): Promise<boolean> {
    let transferCache: unknown;
    intercept((request) => {
      ({ transferCache } = request);
      return of(new HttpResponse({ body: [] }));
    });
    for (const one of written) await reply(plantsAt(one).delete(1));
    await reply(plantsAt(url).getAll());
    return transferCache === false;
  }

  it('shows the edit on a page that is opened again, though its list has a max-age', async () => {
    // As a browser's cache answers: with the old row, unless the request asks for a check.
    const cached: Reply = (response, request) => {
      const name = request.headers['cache-control'] ? 'rue' : fern.name;
      json([{ id: 1, name }], 200, { 'Cache-Control': 'max-age=60' })(response, request);
    };
    const { url } = await serveReplies(noContent, cached);
    const page = routeWith([]);
    await plantsIn(page, url).update({ id: 1, name: 'rue' });
    page.destroy();

    const again = plantsIn(routeWith([]), url);
    await again.load();

    expect(again.entities()).toMatchObject([{ name: 'rue' }]);
  });

  it.each([
    ['/api/plants/', true],
    ['/api/plants?bed=north', true],
    ['/api/plants/1/notes', true],
    ['/api', true],
    ['/api/plants-wanted', false],
    ['/api/beds', false],
  ])('to /api/plants is fresh at %s: %s', async (url, expected) => {
    expect(await isFresh(url, ['/api/plants'])).toBe(expected);
  });

  it('may come from the transfer cache where there were only reads', async () => {
    expect([await isFresh('/plants', []), await isFresh('/plants', [])]).toEqual([false, false]);
  });

  it('is fresh everywhere once more than 200 URLs were written to', async () => {
    const urls = Array.from({ length: 200 }, (_, bed) => `/beds/${bed}/plants`);

    expect(await isFresh('/tools', [...urls, ...urls])).toBe(false);
    expect(await isFresh('/tools', ['/seeds'])).toBe(true);
  });
});
