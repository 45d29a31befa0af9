import { TestBed } from '@angular/core/testing';
import { HeroSearchStore } from './server-search.md';
import { HeroEditor, HeroStore } from './signal-form.md';
import { settle, startApp } from './spec-support/app';

const thor = { id: 1, name: 'Thor' };
const loki = { id: 2, name: 'Loki' };

it('searches on the server once the typing pauses, and again after an add', async () => {
  const { http } = startApp(HeroSearchStore);
  const store = TestBed.inject(HeroSearchStore);
  await settle();
  http.expectOne('/api/heroes').flush([thor, loki]);

  ['l', 'lo '].forEach((term) => store.search(term));
  await settle();
  await vi.advanceTimersByTimeAsync(300);
  await settle();
  http.expectOne('/api/heroes?q=lo').flush([loki]);
  expect(store.found.value()).toEqual([loki]);

  const lois = { id: 3, name: 'Lois' };
  store.add({ name: 'Lois' });
  http.expectOne({ method: 'POST' }).flush(lois);
  await vi.advanceTimersByTimeAsync(100);
  http.expectOne('/api/heroes?q=lo').flush([loki, lois]);
  expect(store.found.value()).toEqual([loki, lois]);
  http.verify();
});

it("keeps the typed text through a refused save, with the server's error beside it", async () => {
  const { http } = startApp();
  const fixture = TestBed.createComponent(HeroEditor);
  TestBed.inject(HeroStore).select(1);
  const find = (selector: string) => fixture.nativeElement.querySelector(selector);
  const save = async (name: string) => {
    find('input').value = name;
    find('input').dispatchEvent(new Event('input'));
    find('form').dispatchEvent(new Event('submit'));
    await settle();
    return http.expectOne({ method: 'PATCH' });
  };
  await settle();
  http.expectOne('/api/heroes/1').flush(thor);
  await settle();
  expect(find('input').value).toBe('Thor');

  (await save('Loki')).flush({ errors: { name: 'is taken' } }, { status: 422, statusText: 'No' });
  await settle();
  expect([find('input').value, find('[role=alert]').textContent]).toEqual(['Loki', 'is taken']);

  (await save('Odin')).flush({ id: 1, name: 'Odin' });
  await settle();
  expect([find('input').value, find('[role=alert]')]).toEqual(['Odin', null]);
  http.verify();
});
