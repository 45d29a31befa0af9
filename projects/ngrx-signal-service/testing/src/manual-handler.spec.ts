import { firstValueFrom, type Observable } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { manualHandler } from './index';

function listen(stream: Observable<number>) {
  const heard: unknown[] = [];
  const subscription = stream.subscribe({
    next: (value) => heard.push(value),
    error: (error: unknown) => heard.push({ error }),
    complete: () => heard.push('complete'),
  });
  return { heard, subscription };
}

describe('manualHandler', () => {
  it('answers each call on its own, in any order', () => {
    const handler = manualHandler<string, number>();
    const [a, b] = [listen(handler('a')), listen(handler('b'))];

    handler.last.respond(2);
    expect([a.heard, b.heard]).toEqual([[], [2, 'complete']]);
    expect(handler.pending.map((call) => call.request)).toEqual(['a']);

    handler.calls[0].fail('refused');
    expect(a.heard).toEqual([{ error: 'refused' }]);
    expect(handler.pending).toEqual([]);
    expect(handler.calls.map((call) => call.aborted)).toEqual([false, false]);
  });

  it('streams until the test completes the call', () => {
    const handler = manualHandler<void, number>();
    const { heard } = listen(handler());

    handler.last.next(1);
    handler.last.next(2);
    expect(handler.pending).toHaveLength(1);
    handler.last.complete();

    expect(heard).toEqual([1, 2, 'complete']);
  });

  it('sees an abort, and lets a late answer go nowhere', () => {
    const handler = manualHandler<void, number>();
    const { heard, subscription } = listen(handler());

    subscription.unsubscribe();
    handler.last.respond(1);

    expect(handler.last.aborted).toBe(true);
    expect(handler.pending).toEqual([]);
    expect(heard).toEqual([]);
  });

  it('does not count leaving with the final response as an abort', async () => {
    const handler = manualHandler<void, number>();
    const first = firstValueFrom(handler());

    handler.last.respond(1);

    expect(await first).toBe(1);
    expect(handler.last.aborted).toBe(false);
  });

  it('counts each subscription as a call', () => {
    const handler = manualHandler<void, number>();
    const stream = handler();
    expect(handler.calls).toHaveLength(0);

    listen(stream);
    listen(stream);
    expect(handler.calls).toHaveLength(2);
  });

  it('names the mistake when there is no call, or it has ended', () => {
    const handler = manualHandler<void, number>();
    expect(() => handler.last).toThrow('has not been called yet');

    listen(handler());
    handler.last.complete();
    expect(() => handler.last.next(1)).toThrow('calls[0] has already ended');
    expect(() => handler.last.fail('late')).toThrow('calls[0] has already ended');
  });
});
