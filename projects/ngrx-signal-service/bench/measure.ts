import { setImmediate as nextTask } from 'node:timers/promises';

/** One timed run, set up afresh. */
export interface Trial {
  /** How many operations `work` does. */
  readonly operations: number;
  readonly work: () => unknown;
  /** Throws unless the work was really done. */
  readonly check: () => void;
  readonly dispose?: () => void;
}

export type Contenders = Record<string, () => Trial | Promise<Trial>>;

export async function heapAfterCollection(): Promise<number> {
  for (let pass = 0; pass < 3; pass++) {
    await nextTask();
    globalThis.gc?.();
  }
  return process.memoryUsage().heapUsed;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function figure(value: number): string {
  return String(Number(value.toPrecision(3)));
}

export async function millisecondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Runs the contenders in turns, and prints each one's median time for one operation. */
export async function compare(
  title: string,
  unit: 'µs' | 'ms',
  contenders: Contenders,
  { warmUps = 3, rounds = 11 } = {},
): Promise<void> {
  const entries = Object.entries(contenders).map(([name, prepare]) => ({
    name,
    prepare,
    times: [] as number[],
  }));
  for (let round = -warmUps; round < rounds; round++) {
    // The order changes, so that no contender always pays for the same one's garbage.
    const first = (round + warmUps) % entries.length;
    const rotated = [...entries.slice(first), ...entries.slice(0, first)];
    for (const { prepare, times } of round % 2 ? rotated.reverse() : rotated) {
      const trial = await prepare();
      await nextTask();
      const elapsed = await millisecondsOf(trial.work);
      trial.check();
      trial.dispose?.();
      if (round >= 0) times.push((elapsed / trial.operations) * (unit === 'µs' ? 1000 : 1));
    }
  }

  const ours = median(entries[0].times);
  console.log(`\n${title}`);
  for (const { name, times } of entries) {
    const time = median(times);
    console.log(
      `  ${name.padEnd(44)} ${figure(time).padStart(8)} ${unit}   first row ÷ this: ${figure(ours / time)}`,
    );
  }
}

export function repeat(count: number, action: (index: number) => unknown): void {
  for (let index = 0; index < count; index++) action(index);
}
