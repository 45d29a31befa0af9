import { describe, expect, it } from 'vitest';
import { useTestBed } from './spec-support/collections';
import { scripted } from './spec-support/scripted';

useTestBed();
const fern = { id: 1, name: 'fern', bed: 'shade' };
const rose = { id: 1, name: 'rose', bed: 'sun' };

/** Two gardens whose ids repeat. The north one is loaded. */
async function gardens(config, extras) {
  const place = { at: 'north' };
  const parts = scripted(config, { address: () => place.at, ...extras });
  await parts.load([fern]);
  return { ...parts, place };
}

describe('a queued update whose row has given way to another address', () => {
  async function displaced(extras) {
    const parts = await gardens({}, extras);
    parts.store.update({ id: 1, name: 'moss' });
    parts.store.update({ id: 1, bed: 'pond' });
    parts.place.at = 'south';
    await parts.load([rose]);
    await parts.last('update').reply();
    return parts;
  }

  it('is offered its row as the server has it now', async () => {
    const { store, last } = await displaced();
    await last('getByKey').reply({ ...fern, name: 'moss', notes: 'damp' });
    expect(last('update').context).toMatchObject({
      address: 'north',
      entity: { id: 1, name: 'moss', bed: 'pond', notes: 'damp' },
    });
    expect(store.entities()).toEqual([rose]);
  });

  it('keeps the edit before it, if the row cannot be read', async () => {
    const { last } = await displaced({ getByKey: undefined });
    expect(last('update').context.entity).toEqual({ id: 1, name: 'moss', bed: 'pond' });
  });
});

describe('after a change of address', () => {
  it('a row that was read again at the former one does not answer getByKey', async () => {
    const { store, last, place } = await gardens({ ttl: 1000 });
    place.at = 'south';
    store.update({ id: 1, name: 'moss' });
    await last('update').fail({ status: 502 });
    await last('getByKey').reply(fern);
    const read = store.getByKey(1);
    await last('getByKey').reply(rose);
    expect((await read).value).toEqual(rose);
  });

  it('a late load of the former one leaves what came since', async () => {
    const { store, last, place } = await gardens();
    store.load();
    place.at = 'south';
    store.getByKey(1);
    await last('getByKey').reply(rose);
    store.add({ name: 'ivy' });
    await last('getAll').reply([fern]);
    expect(store.entities().map(({ name }) => name)).toEqual(['rose', 'ivy']);
  });

  it('the rows of addAllToCache are written to the present one', async () => {
    const { store, last, place } = await gardens();
    place.at = 'south';
    store.addAllToCache([rose]);
    store.update({ id: 1, bed: 'pond' });
    expect(last('update').context.address).toBe('south');
  });
});
