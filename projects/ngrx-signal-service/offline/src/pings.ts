import type { Ending, StoredTab } from './format';

interface Ping {
  /** The tabs for which the news is kept. */
  readonly readers: readonly string[];
  readonly doubts: readonly Ending[];
}

/**
 * Has the other tabs read the news. None is kept for a tab that is still starting, though it may
 * have a list that is older. So a tab listens ahead of its first read, and is told which rows to doubt.
 */
export class Pings {
  readonly #channel: BroadcastChannel;

  constructor(database: string, own: string, onPing: (missed: readonly Ending[]) => void) {
    this.#channel = new BroadcastChannel(database);
    this.#channel.onmessage = ({ data }: MessageEvent<Ping>) =>
      onPing(data.readers.includes(own) ? [] : data.doubts);
  }

  send(endings: readonly Ending[] = [], readers: readonly StoredTab[] = []): void {
    const doubts = endings.map(({ key, version, id, address }) => ({
      ...{ key, version, id, address },
      isDoubtful: true,
    }));
    const ping: Ping = { readers: readers.map(({ key }) => key), doubts };
    try {
      this.#channel.postMessage(ping);
    } catch {
      // An address that cannot be copied was not stored either, which has been reported.
      this.#channel.postMessage({ ...ping, doubts: [] });
    }
  }

  close(): void {
    this.#channel.close();
  }
}
