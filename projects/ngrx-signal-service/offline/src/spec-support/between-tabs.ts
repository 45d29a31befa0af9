// Node's own Web Locks and channels answer from other threads, so a seeded run could not be
// repeated with them. The browser tests use Chromium's.

export class Locks {
  private readonly last = new Map<string, Promise<unknown>>();
  private readonly held = new Set<string>();

  request(name: string, ...rest) {
    const work = rest.at(-1);
    const granted = (this.last.get(name) ?? Promise.resolve())
      .then(() => new Promise((resolve) => setImmediate(resolve)))
      .then(() => rest[0].signal?.aborted || (this.held.add(name) && work()))
      .finally(() => this.held.delete(name));
    this.last.set(name, granted);
    return granted;
  }

  async query() {
    return { held: [...this.held].map((name) => ({ name })) };
  }
}

export function channelsOf() {
  const open = new Set<Channel>();

  class Channel {
    onmessage?: (event: { data: unknown }) => void;

    constructor(readonly name: string) {
      open.add(this);
    }

    postMessage(message: unknown) {
      const data = structuredClone(message);
      for (const other of open)
        if (other !== this && other.name === this.name)
          setImmediate(() => open.has(other) && other.onmessage?.({ data }));
    }

    close() {
      open.delete(this);
    }
  }
  return Channel;
}
