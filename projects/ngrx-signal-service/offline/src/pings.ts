import type { Ending, StoredTab } from './format';
import { randomNumber } from './tabs';

interface Ping {
  /** The tabs for which the news is kept. */
  readonly readers: readonly string[];
  readonly doubts: readonly Ending[];
  /** Endings that the disk has not taken. They are told again until it does. */
  readonly unstored?: readonly Ending[];
  /** The tab has marked writes that it has in memory alone. */
  readonly hasMarks?: boolean;
}

function doubtOf({ key, version, id, address, stamp }: Ending): Ending {
  return { key, version, id, address, stamp, isDoubtful: true };
}

/**
 * Has the other tabs read the news. None is kept for a tab that is still starting, though it may
 * have a list that is older. So a tab listens ahead of its first read, and is told which rows to doubt.
 * A channel needs no disk, so it also carries the endings that do not fit.
 */
export class Pings {
  readonly #channel: BroadcastChannel;
  #inbox: Ending[] = [];
  /** The stamps of the endings that this tab has told or heard. */
  readonly #known = new Set<Ending['stamp']>();

  constructor(database: string, own: string, onPing: () => void, onMarks: () => void) {
    this.#channel = new BroadcastChannel(database);
    this.#channel.onmessage = ({ data }: MessageEvent<Ping>) => {
      const { readers, doubts, unstored, hasMarks } = data;
      if (hasMarks) return onMarks();
      // Two tabs with no room would otherwise keep each other trying.
      if (unstored?.every(({ stamp }) => this.#known.has(stamp))) return;
      this.#inbox = this.#inbox.concat(unstored ?? (readers.includes(own) ? [] : doubts));
      onPing();
    };
  }

  /** Hands over the endings that have come. */
  take(isMeant: (ending: Ending) => boolean = () => true): Ending[] {
    const taken = this.#inbox.filter(isMeant);
    this.#inbox = this.#inbox.filter((ending) => !isMeant(ending));
    return taken;
  }

  /** Lets an ending pass once, whether it comes by the channel or by the disk. */
  unheard(endings: readonly Ending[]): Ending[] {
    return endings.filter(
      ({ stamp }) => !stamp || (!this.#known.has(stamp) && this.#known.add(stamp)),
    );
  }

  send(endings: readonly Ending[] = [], readers: readonly StoredTab[] = []): void {
    const ping: Ping = { readers: readers.map(({ key }) => key), doubts: endings.map(doubtOf) };
    // An address that cannot be copied was not stored either, which has been reported.
    this.#post(ping, { ...ping, doubts: [] });
  }

  /** Such endings may pass other news, so their rows are read again. */
  sendUnstored(news: { endings: Ending[] }): void {
    const unstored = news.endings.map((one) => ({
      stamp: randomNumber(),
      ...one,
      isDoubtful: true,
    }));
    const ping: Ping = { readers: [], doubts: [], unstored };
    news.endings = unstored;
    for (const { stamp } of unstored) this.#known.add(stamp);
    if (unstored.length) this.#post(ping, { ...ping, unstored: unstored.map(doubtOf) });
  }

  sendMarks(): void {
    this.#post({ readers: [], doubts: [], unstored: [], hasMarks: true });
  }

  close(): void {
    this.#channel.close();
  }

  /** Posts the first of these that can be copied. */
  #post(...pings: Ping[]): void {
    for (const ping of pings) {
      try {
        return this.#channel.postMessage(ping);
      } catch {
        // The next one holds less.
      }
    }
  }
}
