import type { Routes } from '@angular/router';
import { provideServiceStore } from 'ngrx-signal-service';
import { BooksPage } from './books-page';
import { BooksStore } from './books-store';

export default [
  { path: '', component: BooksPage, providers: [provideServiceStore(BooksStore)] },
] satisfies Routes;
