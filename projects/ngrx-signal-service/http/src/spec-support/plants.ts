import { TestBed } from '@angular/core/testing';
import { restSource, type RestSourceOptions } from '../index';

export interface Plant {
  id: number;
  name: string;
  bed?: string;
  notes?: string;
}

export const fern: Plant = { id: 1, name: 'fern', bed: 'north', notes: 'keep damp' };
export const moss: Plant = { id: 2, name: 'moss', bed: 'south' };
export const ivy: Plant = { id: 3, name: 'ivy', bed: 'south' };

export const plantsAt = (url: string | (() => string), options?: RestSourceOptions<Plant>) =>
  TestBed.runInInjectionContext(() => restSource<Plant>(url, options));
