// A small application with a server render, which the demo lacks. It is compiled just in time.
import '@angular/compiler';
import { isPlatformBrowser } from '@angular/common';
import { HttpClient, provideHttpClient, withFetch, withXhr } from '@angular/common/http';
import {
  Component,
  type EnvironmentProviders,
  inject,
  PLATFORM_ID,
  type Type,
} from '@angular/core';
import { provideClientHydration } from '@angular/platform-browser';
import { signalStore } from '@ngrx/signals';
import { withEntityService } from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';

export interface Plant {
  id: number;
  name: string;
}

export const providersFor = (backend: 'fetch' | 'xhr'): EnvironmentProviders[] => [
  provideClientHydration(),
  provideHttpClient(backend === 'xhr' ? withXhr() : withFetch()),
];

export function gardenAt(api: string): Type<unknown> {
  const PlantStore = signalStore(
    withEntityService({ source: () => restSource<Plant>(`${api}/plants`), optimistic: true }),
  );

  class Garden {
    readonly plants = inject(PlantStore);
    readonly page = this.plants.query(() => ({ bed: 'north' }));

    constructor() {
      void this.plants.load();
      // The transfer cache answers until the application is stable, and this keeps it busy.
      if (isPlatformBrowser(inject(PLATFORM_ID))) inject(HttpClient).get(`${api}/slow`).subscribe();
    }

    addWithKey(): void {
      const headers = { 'Idempotency-Key': `"${crypto.randomUUID()}"` };
      void this.plants.add({ name: 'moss' }, { headers });
    }
  }

  return Component({
    selector: 'app-garden',
    providers: [PlantStore],
    template: `
      <ul>
        @for (plant of plants.entities(); track plant.id) {
          <li>{{ plant.name }}</li>
        }
      </ul>
      <p>Total: {{ page.total() }}</p>
      <p role="status">{{ plants.isHandling() ? 'Busy' : 'At rest' }}</p>
      <button (click)="plants.getByKey(1)">Open</button>
      <button (click)="plants.update({ id: 1, name: 'royal fern' })">Rename</button>
      <button (click)="plants.invalidate(); plants.load()">Refresh</button>
      <button (click)="plants.add({ name: 'moss' })">Add</button>
      <button (click)="addWithKey()">Add with a key</button>
    `,
  })(Garden);
}
