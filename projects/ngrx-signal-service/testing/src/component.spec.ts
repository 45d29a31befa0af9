import { Component, inject, InjectionToken } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { signalStore } from '@ngrx/signals';
import { withService } from 'ngrx-signal-service';
import { type EntitySource, withEntityService } from 'ngrx-signal-service/entities';
import type { Observable } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { manualHandler, memorySource } from './index';

const BOOKS_API = new InjectionToken<{ search(term: string): Observable<string[]> }>('BOOKS_API');

const SearchStore = signalStore(
  withService({
    concurrency: 'switching',
    handler: (term: string) => inject(BOOKS_API).search(term),
  }),
);

@Component({
  providers: [SearchStore],
  template: `
    <input #box aria-label="Title" (input)="store.request(box.value)" />
    @if (store.isHandling()) {
      <p>Searching</p>
    } @else if (store.currentError(); as error) {
      <p>{{ error.message }}</p>
    } @else {
      <p>{{ store.state()?.join(', ') }}</p>
    }
  `,
})
class SearchBox {
  protected readonly store = inject(SearchStore);
}

function render() {
  const search = manualHandler<string, string[]>();
  TestBed.configureTestingModule({ providers: [{ provide: BOOKS_API, useValue: { search } }] });
  const fixture = TestBed.createComponent(SearchBox);
  const element: HTMLElement = fixture.nativeElement;
  fixture.detectChanges();

  const type = (value: string) =>
    Object.assign(element.querySelector('input') as HTMLInputElement, { value }).dispatchEvent(
      new Event('input'),
    );
  const text = () => {
    fixture.detectChanges();
    return element.querySelector('p')?.textContent;
  };
  return { search, fixture, type, text };
}

describe('a component with a fake handler', () => {
  it('shows its waiting state, then the answer to the latest term', () => {
    const { search, type, text } = render();

    type('e');
    type('emma');
    search.calls[0].respond(['Erewhon']);
    expect(text()).toBe('Searching');

    search.last.respond(['Emma']);
    expect([search.last.request, text()]).toEqual(['emma', 'Emma']);
  });

  it('shows a failure', () => {
    const { search, type, text } = render();

    type('emma');
    search.last.fail(new Error('Offline'));

    expect(text()).toBe('Offline');
  });

  it('aborts its call when it is destroyed', () => {
    const { search, fixture, type } = render();

    type('emma');
    fixture.destroy();

    expect(search.last.aborted).toBe(true);
  });
});

const HERO_SOURCE = new InjectionToken<EntitySource<{ id: number; name: string }>>('HERO_SOURCE');

const HeroStore = signalStore(
  withEntityService({ source: () => inject(HERO_SOURCE), optimistic: true }),
);

@Component({
  providers: [HeroStore],
  template: `<button (click)="store.add({ name: 'Ada' })">{{ store.ids() }}</button>`,
})
class AddHero {
  protected readonly store = inject(HeroStore);
}

describe('a component with a memory source', () => {
  it('shows the optimistic state, then the reply', async () => {
    TestBed.configureTestingModule({
      providers: [{ provide: HERO_SOURCE, useValue: memorySource([]) }],
    });
    const fixture = TestBed.createComponent(AddHero);
    const button: HTMLElement = fixture.nativeElement.querySelector('button');

    button.click();
    fixture.detectChanges();
    expect(button.textContent).toBe('tmp:1');

    await fixture.whenStable();
    expect(button.textContent).toBe('1');
  });
});
