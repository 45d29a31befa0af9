import type { ServiceEvent } from 'ngrx-signal-service';

/** The life of one request, in milliseconds since the round began. */
export interface Trace {
  readonly label: string;
  readonly askedAt: number;
  readonly startedAt?: number;
  readonly endedAt?: number;
  readonly phase: 'waiting' | 'running' | 'complete' | 'error' | 'canceled' | 'dropped';
}

export function recordEvent(
  traces: readonly Trace[],
  { kind, meta }: ServiceEvent<string>,
  time: number,
): readonly Trace[] {
  const update = (changes: Partial<Trace>): Trace[] =>
    traces.map((trace) => (trace.label === meta.request ? { ...trace, ...changes } : trace));

  switch (kind) {
    case 'request':
      return [...traces, { label: meta.request, askedAt: time, phase: 'waiting' }];
    case 'started':
      return update({ phase: 'running', startedAt: time });
    case 'cancel':
    case 'next':
      return traces;
    default:
      return update({ phase: kind, endedAt: time });
  }
}
