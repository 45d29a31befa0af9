import type { Routes } from '@angular/router';

export const routes: Routes = [
  { path: 'books', title: 'Books', loadChildren: () => import('./books/routes') },
  {
    path: 'concurrency',
    title: 'Concurrency',
    loadComponent: () => import('./concurrency/concurrency-page'),
  },
  { path: '**', redirectTo: 'books' },
];
