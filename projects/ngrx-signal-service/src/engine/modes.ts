import { concatMap, exhaustMap, mergeMap, switchMap } from 'rxjs';
import type { Concurrency } from '../service-config';

export const MODES: readonly Concurrency[] = [
  'immediate',
  'queueing',
  'switching',
  'blocking',
  'toggling',
  'latest',
];

/** They stand for the first four modes, in that order. */
export const OPERATORS = { mergeMap, concatMap, switchMap, exhaustMap } as const;

/** The mode that a name or an operator means, if any. */
export function modeOf(given: unknown = 'immediate'): Concurrency | undefined {
  const names = Object.entries<unknown>(OPERATORS);
  return MODES.find((mode, index) => given === mode || names[index]?.includes(given));
}
