import type { Routes } from '@angular/router';
import { provideServiceStore } from 'ngrx-signal-service';
import { HeroDetailPage } from './hero-detail-page';
import { HeroesPage } from './heroes-page';
import { HeroesStore } from './heroes-store';

export default [
  {
    path: '',
    // On the parent, so that the list and the detail share one cache.
    providers: [provideServiceStore(HeroesStore)],
    children: [
      { path: '', component: HeroesPage },
      { path: ':id', component: HeroDetailPage },
    ],
  },
] satisfies Routes;
