import { HttpBackend, HttpContext, HttpXhrBackend } from '@angular/common/http';
import { assertInInjectionContext, inject } from '@angular/core';
import type { EntityPage } from 'ngrx-signal-service/entities';
import type { RestSourceOptions } from './rest-source-types';

/** What only development builds check of one source. */
export interface DevChecks {
  /** Whether Angular would warn of each request that has the `cache` option. */
  readonly usesXhr: boolean;
  context(context: unknown): void;
  wholeList(page: EntityPage<unknown>): void;
  readerThrew(error: unknown): void;
}

export function devChecks(url: unknown, options: RestSourceOptions<unknown>): DevChecks {
  checkSetup(url, options);
  const [warnOfPart, warnOfReader] = [warnOnce(), warnOnce()];
  return {
    usesXhr: inject(HttpBackend, { optional: true }) instanceof HttpXhrBackend,
    context(context) {
      if (context != null && !(context instanceof HttpContext)) {
        throw Error('restSource: context must be an HttpContext.');
      }
    },
    wholeList({ entities, total }) {
      if (entities.length >= (total ?? 0)) return;
      warnOfPart(
        `restSource: getAll brought ${entities.length} of ${total} rows, since the server pages this list. Read it by pages with queryResource, or ask for more rows in the URL.`,
      );
    },
    readerThrew: (error) =>
      warnOfReader(
        'restSource: unwrap.entity threw on the reply to a write. The write is saved, and the reply is ignored.',
        error,
      ),
  };
}

function checkSetup(url: unknown, options: RestSourceOptions<unknown>): void {
  const { updateMethod = 'PATCH', unwrap, rowUrl, ifMatch } = options;
  try {
    assertInInjectionContext(checkSetup);
  } catch {
    throw Error(
      'restSource() can only be used within an injection context. Write `source: () => restSource(…)`.',
    );
  }
  if (typeof url !== 'string' && typeof url !== 'function') {
    throw Error(`restSource: url must be a string or a function, not ${url}.`);
  }
  if (updateMethod !== 'PATCH' && updateMethod !== 'PUT') {
    throw Error(`restSource: updateMethod must be 'PATCH' or 'PUT', not '${updateMethod}'.`);
  }
  if (typeof unwrap === 'function' && !('list' in unwrap || 'entity' in unwrap)) {
    throw Error(
      'restSource: unwrap is no function. Write `unwrap: { list: (body) => rows, entity: (body) => row }`.',
    );
  }
  for (const [name, option] of Object.entries({ rowUrl, ifMatch })) {
    if (option !== undefined && typeof option !== 'function') {
      throw Error(`restSource: ${name} must be a function, not ${JSON.stringify(option)}.`);
    }
  }
}

function warnOnce(): (...message: unknown[]) => void {
  let hasWarned = false;
  return (...message) => {
    if (!hasWarned) console.warn(...message);
    hasWarned = true;
  };
}
