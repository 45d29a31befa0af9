import { inject, type Signal } from '@angular/core';
import { signalStore } from '@ngrx/signals';
import type { Outcome } from 'ngrx-signal-service';
import {
  transaction,
  type Transaction,
  type TransactionWrite,
  withEntityService,
} from 'ngrx-signal-service/entities';
import { restSource } from 'ngrx-signal-service/http';
import type { Observable } from 'rxjs';
import { expectTypeOf, test } from 'vitest';

interface Comment {
  id: number;
  issueId: number;
  replyTo?: number;
}
const source = () => restSource<Comment>('/api/comments');
const Issues = signalStore(withEntityService({ source: () => restSource<{ id: number }>('/api') }));
declare const closed: Observable<{ closed: number }>;

test('the outcome has the result of send', () => {
  const write = () => inject(Issues).delete(1);
  expectTypeOf(transaction(write)).toEqualTypeOf<Transaction<undefined>>();
  expectTypeOf(transaction(write, { send: () => closed })).toExtend<Transaction>();
  expectTypeOf(transaction(write, { send: () => closed }).outcome).toEqualTypeOf<
    Promise<Outcome<{ closed: number }, Error>>
  >();
  const tx = transaction(write, {
    hold: true,
    send: async (writes, { signal }) => {
      expectTypeOf(writes).toEqualTypeOf<readonly TransactionWrite[]>();
      expectTypeOf(signal).toEqualTypeOf<AbortSignal>();
      return 'OK';
    },
  });
  expectTypeOf(tx).toEqualTypeOf<Transaction<string>>();
  expectTypeOf(tx.status).toEqualTypeOf<
    Signal<'held' | 'saving' | 'saved' | 'failed' | 'rolledBack'>
  >();
  // @ts-expect-error a hold is milliseconds or a flag
  transaction(write, { hold: '5s' });
});

test('references name fields of the row, and leave its type alone', () => {
  const references = { issueId: () => inject(Issues), replyTo: 'self' } as const;
  const comments = inject(signalStore(withEntityService({ source, references })));
  expectTypeOf(comments.entities()).toEqualTypeOf<Comment[]>();
  comments.add({ issueId: inject(Issues).add({}).id });
  // @ts-expect-error the row has no such field
  withEntityService({ source, references: { issue: 'self' } });
  // @ts-expect-error a store is given by a function
  withEntityService({ source, references: { issueId: 'issues' } });
});

test('one return type breaks the circle of stores that refer to each other', () => {
  const First = signalStore(
    withEntityService({ source, references: { issueId: (): object => inject(Second) } }),
  );
  const Second = signalStore(
    withEntityService({ source, references: { issueId: () => inject(First) } }),
  );
  expectTypeOf(inject(First).entities()).toEqualTypeOf<Comment[]>();
  expectTypeOf(inject(Second).entities()).toEqualTypeOf<Comment[]>();
});
