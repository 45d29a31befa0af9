import type { RequestHandler } from 'express';
import jsonServer from 'json-server';
import { BOOKS } from './data/books.ts';
import { HEROES } from './data/heroes.ts';
import { PRODUCTS } from './data/products.ts';

interface Row {
  readonly id: string | number;
}

export interface Database {
  /** json-server's REST routes for every collection. */
  readonly routes: RequestHandler;
  find(collection: string, id: Row['id']): Row | undefined;
  reset(): void;
}

type Tables = Record<string, readonly Row[] | undefined>;

function seed(): Tables {
  return structuredClone({ books: BOOKS, heroes: HEROES, products: PRODUCTS });
}

export function createDatabase(): Database {
  const tables = seed();
  // No field ends in this suffix, which keeps json-server from cascading a DELETE.
  const routes = jsonServer.router(tables, { foreignKeySuffix: '__none' });

  return {
    routes,
    find: (collection, id) => tables[collection]?.find((row) => String(row.id) === String(id)),
    reset: () => void Object.assign(tables, seed()),
  };
}
