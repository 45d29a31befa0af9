import { noop } from 'rxjs';

/** A number that no other tab or page load has. */
export function randomNumber(): number {
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  return (high >>> 11) * 2 ** 32 + low;
}

export const randomKey = (): string =>
  `${randomNumber().toString(36)}-${randomNumber().toString(36)}`;

/** This tab among the others. Each holds a Web Lock for as long as it is open. */
export interface Tabs {
  /** Has `onClosed` called once that tab has closed. */
  readonly watch: (tab: string) => void;
  readonly leave: () => void;
}

export async function joinTabs(
  own: string,
  onClosed: (tab: string) => Promise<void>,
): Promise<Tabs> {
  const { locks } = navigator;
  if (!locks) throw new Error('there are no Web Locks, which need HTTPS or localhost');
  const lockOf = (tab: string): string => `ngrx-signal-service:tab:${tab}`;
  const release = await new Promise<() => void>((resolve, reject) => {
    locks.request(lockOf(own), () => new Promise<void>(resolve)).catch(reject);
  });
  const left = new AbortController();
  const watched = new Set([own]);

  return {
    watch: (tab) => {
      if (watched.has(tab)) return;
      watched.add(tab);
      locks
        .request(lockOf(tab), { mode: 'shared', signal: left.signal }, () => onClosed(tab))
        .catch(noop);
    },
    leave: () => {
      left.abort();
      release();
    },
  };
}
