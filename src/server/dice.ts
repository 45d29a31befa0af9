import { createHash } from 'node:crypto';

export interface Dice {
  /** The next number from 0 up to 1 in the sequence of this name. */
  roll(name: string): number;
  reset(): void;
}

/** Chance that repeats after a reset, in whichever order the sequences take turns. */
export function createDice(): Dice {
  const rollCounts = new Map<string, number>();

  return {
    roll(name) {
      const count = (rollCounts.get(name) ?? 0) + 1;
      rollCounts.set(name, count);
      return createHash('sha256').update(`${name} ${count}`).digest().readUInt32BE() / 2 ** 32;
    },
    reset: () => rollCounts.clear(),
  };
}
