import type { Routes } from '@angular/router';

export const routes: Routes = [
  { path: 'books', title: 'Books', loadChildren: () => import('./books/routes') },
  {
    path: 'concurrency',
    title: 'Concurrency',
    loadComponent: () => import('./concurrency/concurrency-page'),
  },
  { path: 'heroes', title: 'Heroes', loadChildren: () => import('./heroes/routes') },
  {
    path: 'catalogue',
    title: 'Catalogue',
    loadComponent: () => import('./catalogue/catalogue-page'),
  },
  { path: 'tracker', title: 'Tracker', loadChildren: () => import('./tracker/routes') },
  { path: '**', redirectTo: 'books' },
];
