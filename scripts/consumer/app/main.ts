import { provideHttpClient } from '@angular/common/http';
import { Component, inject, signal, VERSION } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
// The library's compiled output, so every type here has been through its declarations.
import { BookStore, FlatStore, NamedStore, ShelfStore, Standalone, type Book } from 'book-stores';

/** Compiles only where the two types are the same, so a type that decayed to `any` fails. */
type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Holds<Claim extends true> = Claim;

export type Claims = [
  Holds<Same<ReturnType<App['flat']['state']>, Book[] | null>>,
  Holds<Same<ReturnType<App['named']['count']['state']>, number>>,
  Holds<Same<ReturnType<App['books']['entities']>[number], Book>>,
  Holds<Same<ReturnType<App['shelves']['shelf']['entities']>[number], Book>>,
  Holds<Same<ReturnType<Standalone['outbox']['failed']>[number]['body'], Partial<Book>>>,
];

@Component({
  selector: 'app-root',
  providers: [FlatStore, NamedStore, BookStore, ShelfStore],
  template: `
    <p id="angular">{{ angular }}</p>
    <p id="flat">{{ titles(flat.state() ?? []) }}</p>
    <p id="named">{{ named.count.state() }}</p>
    <p id="standalone">{{ standalone.double.state() }}</p>
    <p id="collection">{{ titles(books.entities()) }}</p>
    <p id="page">{{ titles(standalone.page.entities()) }} of {{ standalone.page.total() }}</p>
    <p id="shelf">{{ titles(shelves.shelf.entities()) }}</p>
    <p id="outbox">{{ standalone.outbox.restored() }} {{ standalone.outbox.storageError() }}</p>
    <p id="outcome">{{ outcome() }}</p>
    <button (click)="rename()">Rename</button>
  `,
})
export class App {
  readonly angular = VERSION.major;
  readonly flat = inject(FlatStore);
  readonly named = inject(NamedStore);
  readonly books = inject(BookStore);
  readonly shelves = inject(ShelfStore);
  readonly standalone = new Standalone();
  readonly outcome = signal('');

  constructor() {
    this.flat.request('kim');
    this.named.count();
    this.standalone.double(21);
    void this.books.load();
    void this.shelves.shelf.load();
  }

  titles(books: readonly Book[]): string {
    return books.map((book) => book.title).join();
  }

  async rename(): Promise<void> {
    const { status } = await this.books.update({ id: 1, title: 'Persuasion' });
    this.outcome.set(status);
  }
}

void bootstrapApplication(App, { providers: [provideHttpClient()] });
