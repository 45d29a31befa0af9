import { asyncScheduler, type Observable, shareReplay, tap } from 'rxjs';
import type { CacheOptions } from '../service-config';
import type { Handling } from './retry-and-timeout';
import { stableKey } from './stable-key';

/** A longer stream is neither kept nor joined, since its replay would grow without bound. */
const MOST_RESPONSES = 1000;

interface Entry {
  readonly responses: Observable<unknown>;
  /** Checked on use, so that no timer keeps a process alive. */
  expires: number;
}

export interface CachedHandling {
  readonly handle: Handling;
  readonly invalidate: (request?: unknown) => void;
}

export function withCache(
  handle: Handling,
  { ttl, key = (request) => request, max = 100 }: CacheOptions<unknown>,
): CachedHandling {
  const inFlight = new Map<string, Entry>();
  /** Least recently used first. */
  const kept = new Map<string, Entry>();

  function keep(id: string, entry: Entry): void {
    kept.set(id, entry);
    if (kept.size > max) kept.delete(kept.keys().next().value as string);
  }

  function share(id: string, source: Observable<unknown>): Entry {
    let count = 0;
    // False once the call was invalidated: its result may predate the change.
    const land = (): boolean => inFlight.get(id) === entry && inFlight.delete(id);
    const entry: Entry = {
      expires: Infinity,
      responses: source.pipe(
        tap({
          next: () => ++count > MOST_RESPONSES && land(),
          error: land,
          unsubscribe: land,
          complete: () => {
            entry.expires = asyncScheduler.now() + ttl;
            if (land() && ttl) keep(id, entry);
          },
        }),
        shareReplay({ bufferSize: MOST_RESPONSES, refCount: true }),
      ),
    };
    inFlight.set(id, entry);
    return entry;
  }

  return {
    handle: (meta) => {
      const id = stableKey(key(meta.request));
      const entry = kept.get(id);
      kept.delete(id);
      if (entry && asyncScheduler.now() < entry.expires) {
        keep(id, entry);
        return entry.responses;
      }
      return (inFlight.get(id) ?? share(id, handle(meta))).responses;
    },
    invalidate: (request) => {
      for (const entries of [kept, inFlight]) {
        if (request === undefined) entries.clear();
        else entries.delete(stableKey(key(request)));
      }
    },
  };
}
