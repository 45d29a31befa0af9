import { TestBed } from '@angular/core/testing';
import { createService } from 'ngrx-signal-service';
import { describe, expect, it } from 'vitest';
import { manualHandler, recordEvents } from './index';

function setUp() {
  const handler = manualHandler<string, number>();
  const service = TestBed.runInInjectionContext(() =>
    createService({ concurrency: 'switching', handler }),
  );
  return { handler, service, recording: recordEvents(service) };
}

describe('recordEvents', () => {
  it('records each event in order', () => {
    const { handler, service, recording } = setUp();

    service('a');
    service('b');
    handler.last.respond(2);

    expect(recording.kinds).toEqual([
      'request',
      'started',
      'request',
      'canceled',
      'started',
      'next',
      'complete',
    ]);
    expect(recording.events[3].meta).toMatchObject({ request: 'a', reason: 'switched' });
    expect(recording.ofKind('next').map((event) => event.payload)).toEqual([2]);
    expect(handler.calls.map((call) => call.aborted)).toEqual([true, false]);
  });

  it('forgets on clear, and hears nothing after stop', () => {
    const { handler, service, recording } = setUp();
    service('a');

    recording.clear();
    handler.last.next(1);
    recording.stop();
    handler.last.complete();

    expect(recording.kinds).toEqual(['next']);
  });

  it('says what to pass when the argument has no events', () => {
    expect(() => recordEvents({} as never)).toThrow('pass the member');
  });
});
