import {
  createEnvironmentInjector,
  EnvironmentInjector,
  type EnvironmentProviders,
  type Injector,
  type Provider,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { createEntityService } from 'ngrx-signal-service/entities';
import { restSource } from '../index';
import { fern, type Plant } from './plants';

type Providers = (Provider | EnvironmentProviders)[];

export const routeWith = (providers: Providers, parent = TestBed.inject(EnvironmentInjector)) =>
  createEnvironmentInjector(providers, parent);

export function plantsIn(injector: Injector, url: string) {
  const source = () => restSource<Plant>(url);
  const plants = createEntityService({ source, optimistic: true }, { injector });
  plants.addOneToCache(fern);
  return plants;
}
