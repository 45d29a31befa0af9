import { defer, finalize, from, map, mergeMap, type Observable, of } from 'rxjs';
import type { Ledger } from '../ledger/ledger';
import { holds, type Id, merge, pick, type Row } from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import { pageOf } from '../reads/read-reply';
import type { Rereads } from '../reads/rereads';
import { contextOf, type Source, type SourceCall } from '../source/source';
import { NoResponseError, saysNoSuchRow, statusOf } from '../source/status';
import type { State } from '../store/state';
import { rebase } from './conflicts';
import type { ReadReply, Reply } from './reply';
import type { CallResult, SendCall } from './transport';
import type { Result, Write } from './write';

/** An update goes again on a newer row this many times. */
const MOST_REBASES = 3;

/** Takes a write to the server, with the reads that it needs on the way. It never errors. */
export type Deliver = (write: Write, intent: Intent, send: SendCall) => Observable<Result>;

export interface DeliveryParts {
  readonly ledger: Ledger;
  readonly state: State;
  readonly source: Source;
  readonly rereads: Rereads;
  readonly readReply: ReadReply;
  readonly hasVersions: boolean;
}

/** What a read of the write's row found: the row, that there is none, or an error. */
type Finding = { readonly row?: Row } | { readonly error: unknown };

export function createDeliver(parts: DeliveryParts): Deliver {
  const { ledger, state, source, rereads, readReply, hasVersions } = parts;
  const { selectId, isWhole } = ledger.idFields;

  return ({ request }, intent, send) => {
    const { command, address } = intent;
    const context = contextOf(request.options, address);
    const confirmed = (): Row | undefined =>
      ledger.isDisplaced(intent) ? intent.base : ledger.confirmed(intent.id as Id);
    const canReadRow = source.has('getByKey') && (command !== 'add' || isWhole(intent.body));

    const readRow = (): Observable<Finding> =>
      defer(() => {
        const id = intent.id as Id;
        const mark = { tick: ledger.watch(), address, isById: true, borrows: true };
        return send({ method: 'getByKey', input: [id], context: { ...context, fresh: true } }).pipe(
          map((result): Finding => {
            if (result.ending !== 'saved') return saysNoSuchRow(result.error) ? {} : result;
            if (result.body === null) return {};
            try {
              const { entities } = pageOf(result.body, true, selectId, 'getByKey');
              state.change(() => ledger.receive(entities, mark));
              return { row: entities[0] };
            } catch (error) {
              return { error };
            }
          }),
          finalize(() => ledger.unwatch(mark.tick)),
        );
      });

    function callOf(): SourceCall {
      const { id } = intent;
      const body = { ...intent.body };
      const own = { ...context, confirmed: command === 'add' ? undefined : confirmed() };
      const entity = own.confirmed && { ...own.confirmed, ...body };
      if (command === 'update')
        return { method: command, input: [id, body], context: { ...own, entity } };
      if (command === 'upsert') return { method: command, input: [body], context: { ...own, id } };
      return { method: command, input: [command === 'delete' ? id : body], context: own };
    }

    function saved(reply: Reply): Observable<Result> {
      let result;
      try {
        result = readReply(intent, reply);
      } catch (error) {
        return of({ ending: 'unknown', error });
      }
      const lacksId = command === 'add' && !isWhole(intent.body) && !result.saved.fields;
      return lacksId ? findAddedRow(result) : of(result);
    }

    /** An add with no id in its reply stays on screen until a list has had the chance to bring it. */
    function findAddedRow(result: Result & { ending: 'saved' }): Observable<Result> {
      const lists = ledger.twinOf(intent)
        ? of(null)
        : from(rereads.clearUp({ mayHaveAdded: true, options: request.options, address }));
      return lists.pipe(map(() => ({ ...result, saved: { fields: ledger.twinOf(intent) } })));
    }

    /** An Observable that just completes may confirm, or hide an error. The server's row decides. */
    function checkSilence(failure: Result): Observable<Result> {
      if (!canReadRow) return command !== 'add' || isWhole(intent.body) ? saved({}) : of(failure);
      return readRow().pipe(
        mergeMap((found) => {
          if ('error' in found) return of(failure);
          const isApplied =
            command === 'delete' ? !found.row : found.row && holds(found.row, intent.body);
          return isApplied ? saved({ body: found.row }) : of(failure);
        }),
      );
    }

    function sendAfterConflict(
      failure: Result,
      sentOn: Row | undefined,
      count: number,
    ): Observable<Result> {
      return readRow().pipe(
        mergeMap((found) => {
          const isNewer = 'row' in found && ledger.compareVersions(confirmed(), sentOn) > 0;
          if (!isNewer) return of(failure);
          return count < MOST_REBASES ? sendWrite(count + 1) : of(conflict() ?? failure);
        }),
      );
    }

    function conflict(): Result | undefined {
      const error =
        hasVersions && command === 'update' && state.change(() => rebase(ledger, intent));
      return error ? { ending: 'refused', error } : undefined;
    }

    function sendWrite(rebases: number): Observable<Result> {
      const clash = conflict();
      if (clash) return of(clash);
      const call = callOf();
      const sentOn = confirmed();
      return send(call).pipe(
        mergeMap((result: CallResult) => {
          if (result.ending === 'saved')
            return saved({ ...result, offered: call.context['entity'] as Row | undefined });
          if (result.error instanceof NoResponseError) return checkSilence(result);
          const isStale = [409, 412].includes(statusOf(result.error) ?? 0);
          const canRebase = isStale && hasVersions && command === 'update' && canReadRow;
          return canRebase ? sendAfterConflict(result, sentOn, rebases) : of(result);
        }),
      );
    }

    /** To send a summary as the whole row would erase the fields that it lacks. */
    function sendInFull(summary: Row): Observable<Result> {
      return readRow().pipe(
        mergeMap((found) => {
          if ('error' in found) return of<Result>({ ending: 'refused', error: found.error });
          if (command === 'upsert' && found.row) {
            const unseen = pick(found.row, (name) => !(name in (intent.base ?? summary)));
            state.change(() => ledger.revise(intent, merge(unseen, intent.body, intent.body)));
          }
          return sendWrite(0);
        }),
      );
    }

    const sendsRow = command === 'upsert' || (command === 'update' && !source.sendsChangesOnly);
    const row = sendsRow && canReadRow ? confirmed() : undefined;
    const isPartial =
      row && (ledger.isDisplaced(intent) || ledger.provenance(intent.id as Id)?.isPartial);
    return isPartial ? sendInFull(row) : sendWrite(0);
  };
}
