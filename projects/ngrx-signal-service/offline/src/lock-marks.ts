import { noop } from 'rxjs';

/** What tabs tell each other through the names of Web Locks, which need no disk and end with their tab. */
export class LockMarks {
  /** This tab's marks, each with the release of its lock. */
  readonly own = new Map<string, () => void>();
  /** The other tabs' marks as of the last `refresh`, each with the name of its lock. */
  others = new Map<string, string>();
  #prefix?: string;

  constructor(
    readonly kind: string,
    readonly tab: string,
  ) {}

  join(database: string): void {
    this.#prefix = `ngrx-signal-service:${this.kind}:${database}:`;
  }

  /** Resolves once the other tabs can see it. Never rejects. */
  async add(mark: string): Promise<void> {
    if (this.own.has(mark)) return;
    const released = new Promise<void>((release) => this.own.set(mark, release));
    await new Promise<void>((isHeld) => {
      const name = `${this.#prefix}${this.tab}:${mark}`;
      navigator.locks.request(name, () => (isHeld(), released)).catch(() => isHeld());
    });
  }

  /** Lets go of all of this tab's marks but these. */
  keep(marks: ReadonlySet<string> = new Set()): void {
    for (const [mark, release] of this.own)
      if (!marks.has(mark) && this.own.delete(mark)) release();
  }

  /** Never rejects. */
  async refresh(): Promise<void> {
    const prefix = this.#prefix;
    if (!prefix) return;
    const { held = [] } = await navigator.locks.query().catch((): LockManagerSnapshot => ({}));
    const names = held
      .map(({ name = '' }) => name)
      .filter((name) => name.startsWith(prefix) && !name.startsWith(prefix + this.tab));
    const markOf = (name: string): string => name.slice(name.indexOf(':', prefix.length) + 1);
    this.others = new Map(names.map((name) => [markOf(name), name]));
  }

  /** Resolves when another tab has let go of a mark. Never rejects. */
  async outwait(mark: string, signal: AbortSignal): Promise<void> {
    const name = this.others.get(mark);
    if (name) await navigator.locks.request(name, { mode: 'shared', signal }, noop).catch(noop);
    await this.refresh();
    if (!signal.aborted) this.others.delete(mark);
  }
}
