import { HttpErrorResponse } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { provideRouter, Router } from '@angular/router';
import { RouterTestingHarness } from '@angular/router/testing';
import { routes } from './guard-and-resolver.md';
import { dracula, emma, requestsOf, settle, startApp } from './spec-support/app';
import { NewBookPage } from './submit-a-form.md';

async function startRouter() {
  const app = startApp(
    provideRouter([
      ...routes,
      { path: 'new', component: NewBookPage },
      { path: '**', children: [] },
    ]),
  );
  const harness = await RouterTestingHarness.create();
  const router = TestBed.inject(Router);
  const visit = (url: string) => {
    router.navigateByUrl(url);
    return settle();
  };
  const text = async () => {
    await settle();
    return harness.routeNativeElement?.textContent;
  };
  return { ...app, harness, router, visit, text };
}

describe('guard and resolver', () => {
  async function visitEditor(rights: string[], status = 200) {
    const app = await startRouter();
    await app.visit('/edit/1');
    app.http.expectOne('/api/rights').flush(rights, { status, statusText: 'Any' });
    await settle();
    return app;
  }

  it('opens the page once the book is in', async () => {
    const { api, router, text } = await visitEditor(['edit']);
    expect(router.url).toBe('/');
    api.get.last.respond(emma);
    expect(await text()).toBe('Emma');
    expect(router.routerState.snapshot.root.firstChild.data).toEqual({ book: emma });
  });

  it.each([
    [['read'], 200],
    [['edit'], 500],
  ])('refuses the rights %j with status %i', async (rights, status) => {
    const { api, router } = await visitEditor(rights, status);
    expect(router.url).toBe('/forbidden');
    expect(api.get.calls).toEqual([]);
  });

  it('redirects when the book fails', async () => {
    const { api, router } = await visitEditor(['edit']);
    api.get.last.fail(new Error('down'));
    await settle();
    expect(router.url).toBe('/unavailable');
  });

  it('lets a newer navigation win, with the cached rights', async () => {
    const { api, router, visit, text } = await visitEditor(['edit']);
    await visit('/edit/2');
    expect(requestsOf(api.get.pending)).toEqual([2]);
    api.get.last.respond(dracula);
    expect([await text(), router.url]).toEqual(['Dracula', '/edit/2']);
  });
});

describe('submit a form', () => {
  async function submit(title: string) {
    const app = await startRouter();
    await app.visit('/new');
    const form = app.harness.routeNativeElement.querySelector('form');
    const input = form.querySelector('input');
    input.value = title;
    input.dispatchEvent(new Event('input'));
    form.requestSubmit();
    await settle();
    return { ...app, form, input };
  }

  it('sends once for two submits, then opens the new book', async () => {
    const { api, form, router } = await submit('Emma');
    expect(form.querySelector('button').disabled).toBe(true);
    form.requestSubmit();
    expect(requestsOf(api.add.calls)).toEqual([{ title: 'Emma', author: '' }]);
    api.add.last.respond(emma);
    await settle();
    expect(router.url).toBe('/books/1');
  });

  it('sends no invalid form', async () => {
    expect((await submit('')).api.add.calls).toEqual([]);
  });

  it.each([
    [409, 'Emma is already listed.'],
    [500, 'The book was not saved.'],
  ])('explains a %i and keeps the values', async (status, message) => {
    const { api, input, router, text } = await submit('Emma');
    api.add.last.fail(new HttpErrorResponse({ status }));
    expect(await text()).toContain(message);
    expect([input.value, router.url]).toEqual(['Emma', '/new']);
  });

  it('aborts when the page is left, and does not navigate', async () => {
    const { api, router, visit } = await submit('Emma');
    await visit('/away');
    expect([api.add.last.aborted, router.url]).toEqual([true, '/away']);
  });
});
