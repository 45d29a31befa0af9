import type { Request } from 'express';
import { Refusal } from '../refusal.ts';

/** A parameter that is one of `choices`, if it is there. */
export function readChoice<Choice extends string>(
  { query }: Request,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const choice = choices.find((candidate) => candidate === query[name]);
  if (choice === query[name]) return choice;
  throw new Refusal(400, `${name} must be one of ${choices.join(', ')}.`);
}

/** A parameter that is a whole number from 1, if it is there. */
export function readNumber({ query }: Request, name: string): number | undefined {
  const text = query[name];
  if (text === undefined) return undefined;
  if (typeof text === 'string' && /^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new Refusal(400, `${name} must be a whole number from 1.`);
}
