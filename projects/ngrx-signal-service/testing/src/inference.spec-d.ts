import { createService } from 'ngrx-signal-service';
import { createEntityService } from 'ngrx-signal-service/entities';
import { expectTypeOf, it } from 'vitest';
import { manualHandler, memorySource, recordEvents } from './index';

it('carries the types of a manual handler through a service to its recording', () => {
  const handler = manualHandler<string, number>();
  const service = createService({ handler });
  const recording = recordEvents(service);

  expectTypeOf(service.state()).toEqualTypeOf<number | null>();
  expectTypeOf(recording.ofKind('next')[0].payload).toEqualTypeOf<number>();
  expectTypeOf(recording.ofKind('request')[0].payload).toEqualTypeOf<string>();
  // @ts-expect-error There is no such kind.
  recording.ofKind('done');
  // @ts-expect-error The response is a number.
  handler.last.respond('1');
});

it('gives a collection the row and query types of a memory source', () => {
  const source = memorySource([{ id: 1, name: 'Ada' }], {
    query: (rows, prefix: string) => rows.filter((row) => row.name.startsWith(prefix)),
  });
  const heroes = createEntityService({ source });

  expectTypeOf(heroes.entities()[0]).toEqualTypeOf<{ id: number; name: string }>();
  expectTypeOf(heroes.getWithQuery).parameter(0).toEqualTypeOf<string>();
});
