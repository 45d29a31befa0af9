import { asyncScheduler, noop, type Unsubscribable } from 'rxjs';
import type { Ledger } from '../ledger/ledger';
import {
  changesOf,
  fieldNames,
  has,
  type Id,
  isSameValue,
  merge,
  pick,
  type Row,
  showsWrite,
  unset,
} from '../ledger/rows';
import type { Intent } from '../ledger/terms';
import { optionsKeyOf } from '../reads/question';
import { pageOf } from '../reads/read-reply';
import type { Rereads } from '../reads/rereads';
import { contextOf, forReading, type Source, type SourceCall } from '../source/source';
import { NoResponseError, saysNoSuchRow, statusOf } from '../source/status';
import type { State } from '../store/state';
import { rebase, takeOn, takeOnOwnSaves } from './conflicts';
import { needsRead, racesAccepted, racesRemoval, racesReread } from './read-ahead';
import type { ReadReply, Reply } from './reply';
import type { CallResult } from './transport';
import type { Result, Write } from './write';

/** A write goes again on a newer row this many times. */
const MOST_REBASES = 3;
/** It waits for a write that the server has accepted for later, by this many doubling pauses: two minutes. */
const MOST_MISSES = 8;

export interface DeliveryParts {
  readonly ledger: Ledger;
  readonly state: State;
  readonly source: Source;
  readonly rereads: Rereads;
  readonly readReply: ReadReply;
  readonly hasVersions: boolean;
  /** Whether the store has ended with the whole collection loaded. */
  readonly hasLeftWholeList: () => boolean;
  readonly open: (
    write: Write,
    call: SourceCall,
    done: (result: CallResult) => void,
  ) => Unsubscribable;
}

/** What a read of the write's row found: the row, that there is none, or an error. */
type Finding = { readonly row?: Row; readonly notFound?: unknown } | { readonly error: unknown };

/** Takes one write to the server, with the reads that it needs on the way, and tells its result. */
export class Delivery implements Unsubscribable {
  readonly #parts: DeliveryParts;
  readonly #write: Write;
  readonly #intent: Intent;
  readonly #done: (result: Result) => void;
  /** The call that is open, of the several that there may be one after another. */
  #call?: Unsubscribable;
  /** The ledger's watch for a read of the row. */
  #watch = 0;
  #rebases = 0;
  /** The row as its own read found it. The ledger takes none that has left the collection since. */
  #found?: Row;

  constructor(parts: DeliveryParts, write: Write, done: (result: Result) => void) {
    this.#parts = parts;
    this.#write = write;
    this.#intent = write.intent as Intent;
    this.#done = done;
  }

  start(): this {
    const { ledger, source } = this.#parts;
    const isUnsafe = needsRead(
      ledger,
      this.#write,
      this.#confirmed(),
      source.sends,
      this.#isVersioned(),
    );
    const isRacing =
      racesReread(ledger, this.#intent, source.sends, this.#isVersioned()) || this.#racesAccepted();
    const readsFirst = isUnsafe || isRacing;
    // A repeat has its payload already, and only its reply tells how the first call ended.
    if (!readsFirst || this.#write.isRepeat) this.#send();
    else if (this.#canReadRow()) this.#sendInFull(isUnsafe);
    else if (isRacing || this.#intent.sawLatePush || this.#awaitsListing()) this.#sendAfterLists();
    else this.#send();
    return this;
  }

  unsubscribe(): void {
    this.#call?.unsubscribe();
    this.#parts.ledger.unwatch(this.#watch);
  }

  #send(): void {
    const clash = this.#rebase();
    // What has been applied already is no conflict, and a retry of it would apply it twice.
    if (clash && !this.#write.isRepeat) return this.#done(clash);
    this.#write.isRepeat = false;
    if (this.#watch) this.#parts.ledger.send(this.#intent);
    const { command, id, body } = this.#intent;
    const madeOn = clash ? this.#parts.ledger.baseOf(this.#intent) : this.#confirmed();
    const confirmed = command === 'add' ? undefined : madeOn;
    const entity = command === 'update' && confirmed ? { ...confirmed, ...body } : undefined;
    const input =
      command === 'update' ? [id, { ...body }] : [command === 'delete' ? id : { ...body }];
    const context = command === 'upsert' ? { confirmed, id } : { confirmed, entity };

    this.#open(command, input, context, (result) => {
      if (result.isOutdated) {
        this.#parts.ledger.send(this.#intent);
        this.#found = undefined;
        return void this.start();
      }
      const sentOffered = this.#parts.source.sends === 'row';
      if (result.ending === 'saved')
        return this.#saved(
          { ...result, offered: entity, sentOffered, sentOn: confirmed },
          result.repeatedOn,
        );
      if (result.error instanceof NoResponseError) return this.#checkSilence(result);
      const isStale = [409, 412].includes(statusOf(result.error) ?? 0);
      if (isStale && this.#isVersioned() && this.#canReadRow())
        this.#sendAgain(result, result.repeatedOn ?? confirmed, !!result.repeatedOn);
      else this.#done(result);
    });
  }

  #sendInFull(mayLackFields: boolean, misses = 0): void {
    const { ledger } = this.#parts;
    const intent = this.#intent;
    const summary = this.#confirmed();
    this.#readRow((found) => {
      if ('error' in found) return this.#done({ ending: 'refused', error: found.error });
      const isEarly = found.row
        ? this.#racesAccepted() || racesRemoval(ledger, intent)
        : ledger.isBeingMade(intent);
      if (isEarly && misses < MOST_MISSES)
        return this.#pause(misses, () => this.#sendInFull(mayLackFields, misses + 1));
      if (intent.command === 'update' && found.notFound)
        return this.#done({ ending: 'refused', error: found.notFound });
      if (mayLackFields) this.#takeOnUnseen(found.row, summary);
      this.#send();
    });
  }

  /** An upsert takes on what `row` has in the fields that its author did not see, or only repeats. */
  #takeOnUnseen(row: Row | undefined, summary?: Row): void {
    const { ledger, state } = this.#parts;
    const intent = this.#intent;
    const { command, body, seen = summary, sawLatePush } = intent;
    if (command !== 'upsert' || !row) return;
    const isRepeated = (name: string): boolean =>
      has(seen, name) ? !!sawLatePush && isSameValue(seen?.[name], body[name]) : !has(body, name);
    const unseen = pick({ ...unset(body), ...row }, isRepeated);
    state.change(() => ledger.revise(intent, merge(body, unseen)));
    takeOn(ledger, intent, unseen);
  }

  /** With no `getByKey`, only the lists can settle what the row is. */
  #sendAfterLists(misses = 0): void {
    const { ledger, rereads } = this.#parts;
    const { id, address } = this.#intent;
    const { options } = this.#write.request;
    if (!rereads.canCheck()) return this.#send();
    const sendIfDue = (): void => {
      if (this.#write.state === 'ended') return;
      if ((this.#awaitsListing() || this.#racesAccepted()) && misses < MOST_MISSES)
        return this.#pause(misses, () => this.#sendAfterLists(misses + 1));
      if (this.#intent.sawLatePush) this.#takeOnUnseen(this.#confirmed());
      ledger.send(this.#intent);
      this.#send();
    };
    void rereads
      .clearUp({ id, address, options, mayHaveAdded: false, wasCached: true })
      .then(() => (this.#parts.hasLeftWholeList() ? this.#readList(sendIfDue) : sendIfDue()));
  }

  /** Only the whole list is sure to bring a row that the server has accepted to make. */
  #awaitsListing(): boolean {
    return this.#parts.ledger.isBeingMade(this.#intent) && this.#parts.rereads.hasWholeList();
  }

  #racesAccepted(): boolean {
    return racesAccepted(this.#parts.ledger, this.#intent, this.#parts.source.sends);
  }

  #pause(misses: number, then: () => void): void {
    const { id, address } = this.#intent;
    const goOn = (): void => {
      // The looks for the accepted write would give it up by now, but they end with the store.
      if (misses + 1 === MOST_MISSES) this.#parts.ledger.stopAwaiting(id as Id, address);
      then();
    };
    this.#call = asyncScheduler.schedule(goOn, 500 * 2 ** misses);
  }

  /** The server has refused a write as stale. If its row is newer, the write may still fit. */
  #sendAgain(refusal: Result, sentOn: Row | undefined, isRepeat: boolean): void {
    this.#readRow((found) => {
      const { ledger } = this.#parts;
      // The author's own delete of unknown ending has gone through, so an upsert makes the row anew.
      const wasDeleted =
        'notFound' in found &&
        this.#intent.command === 'upsert' &&
        ledger.doubtsBefore(this.#intent).some(({ command }) => command === 'delete');
      if (wasDeleted && sentOn && this.#rebases++ < MOST_REBASES) return this.#send();
      const isNewer = 'row' in found && ledger.compareVersions(this.#confirmed(), sentOn) > 0;
      // It may have been the write's own first call that made the row newer.
      const isApplied =
        isNewer && isRepeat && !this.#rebase() && showsWrite(this.#confirmed(), this.#intent);
      if (isApplied) this.#saved({ body: this.#confirmed() });
      else if (isNewer && this.#rebases++ < MOST_REBASES) this.#send();
      else this.#done((isNewer && this.#rebase()) || refusal);
    });
  }

  /** An Observable that just completes may confirm, or hide an error. The server's row decides. */
  #checkSilence(failure: Result): void {
    if (!this.#canReadRow()) return this.#lacksId() ? this.#done(failure) : this.#saved({});
    this.#readRow((found) => {
      if ('error' in found) return this.#done(failure);
      if (showsWrite(found.row, this.#intent)) this.#saved({ body: found.row });
      else this.#done(failure);
    });
  }

  #saved(reply: Reply, madeOn = reply.sentOn): void {
    const { ledger, state, rereads, readReply } = this.#parts;
    const intent = this.#intent;
    // The reply is judged by all that has been pushed ahead of it.
    if (state.hasPostponed()) state.change(noop);
    let result: ReturnType<ReadReply>;
    try {
      result = readReply(intent, reply);
    } catch (error) {
      return this.#done({ ending: 'unknown', error });
    }
    if (this.#isVersioned()) {
      const { fields = {} } = result.saved;
      const alongside = Object.keys(changesOf(fields, madeOn ?? fields));
      const formerVersion = madeOn && pick(madeOn, (name) => ledger.isVersionField(madeOn, name));
      result = { ...result, saved: { ...result.saved, alongside, formerVersion } };
    }
    if (result.saved.fields || !this.#lacksId()) return this.#done(result);

    // An add with no id in its reply stays on screen until a list has had the chance to bring it.
    const done = (): void => {
      const fields = ledger.twinOf(intent);
      this.#done({ ...result, saved: { fields }, isAccepted: result.isAccepted && !fields });
    };
    const { options } = this.#write.request;
    void rereads.clearUp({ mayHaveAdded: true, options, address: intent.address }).then(() => {
      const isAwaited = ledger.writeAfter(intent) && !ledger.twinOf(intent);
      if (isAwaited && this.#parts.hasLeftWholeList()) this.#readList(done);
      else done();
    });
  }

  /** The store's reads have ended with it, but its writes still need an add's id, or the present row. */
  #readList(then: () => void): void {
    const { ledger, state } = this.#parts;
    const mark = { tick: (this.#watch = ledger.watch()), address: this.#intent.address };
    this.#open('getAll', [], { fresh: true }, (result) => {
      try {
        const reply = result.ending === 'saved' ? result.body : [];
        const { entities } = pageOf(reply, false, ledger.idFields.selectId, 'getAll');
        state.change(() => ledger.receive(entities, mark, () => true));
      } catch {
        // The writes behind an add then fail, and say that no list gave the id.
      }
      ledger.unwatch(mark.tick);
      then();
    });
  }

  #readRow(then: (found: Finding) => void): void {
    const { ledger, state } = this.#parts;
    const { id, address } = this.#intent;
    const tick = (this.#watch = ledger.watch());
    const options = optionsKeyOf(forReading(this.#write.request.options));
    this.#found = undefined;
    const take = (result: CallResult): Finding => {
      if (result.ending !== 'saved' && !saysNoSuchRow(result.error)) return result;
      if (result.ending !== 'saved' || result.body === null) {
        state.change(() => ledger.receiveAbsence(id as Id, { tick, address }));
        return { notFound: 'error' in result && result.error };
      }
      try {
        const { entities } = pageOf(result.body, true, ledger.idFields.selectId, 'getByKey');
        state.change(() =>
          ledger.receive(entities, { tick, address, options, isById: true, onlyRefreshes: true }),
        );
        return { row: (this.#found = ledger.underAccepted(this.#intent, entities[0])) };
      } catch (error) {
        return { error };
      }
    };
    this.#open('getByKey', [id], { fresh: true }, (result) => {
      const found = result.isOutdated ? undefined : take(result);
      ledger.unwatch(tick);
      // Dated from before its wait, the reply would pass for older than what has come meanwhile.
      if (found) then(found);
      else this.#readRow(then);
    });
  }

  #open(
    method: SourceCall['method'],
    input: readonly unknown[],
    more: object,
    then: (result: CallResult) => void,
  ): void {
    const write = this.#write;
    // A listener may have canceled it between two calls.
    if (write.state === 'ended') return;
    const { options } = write.request;
    const own = method === this.#intent.command ? options : forReading(options);
    const context = { ...contextOf(own, this.#intent.address), ...more };
    this.#call = undefined;
    const call = this.#parts.open(write, { method, input, context }, then);
    // After a reply that came at once, the next call may be open already.
    this.#call ??= call;
  }

  /** Fits a write to what others have changed. Gives its ending if they changed the same. */
  #rebase(): Result | undefined {
    const { ledger, state } = this.#parts;
    const intent = this.#intent;
    if (!this.#isVersioned()) {
      // An upsert is the row as its caller means it.
      const isFirstUpdate = intent.command === 'update' && !this.#write.isRepeat;
      if (isFirstUpdate && fieldNames(ledger.savedUnseen(intent)).length)
        state.change(() => takeOnOwnSaves(ledger, intent, this.#confirmed() ?? {}));
      return undefined;
    }
    const error = state.change(() => rebase(ledger, intent, this.#confirmed()));
    return error ? { ending: 'refused', error } : undefined;
  }

  #confirmed(): Row | undefined {
    const { ledger } = this.#parts;
    const intent = this.#intent;
    const id = intent.id as Id;
    if (ledger.isDisplaced(intent)) return this.#found ?? ledger.baseOf(intent);
    // What has overtaken the read may be a summary, whose details are older, or a late push.
    const known = this.#found && ledger.provenance(id);
    if (known?.hasOldDetails || known?.isInDoubt) return this.#found;
    return ledger.confirmed(id) ?? this.#found;
  }

  #isVersioned(): boolean {
    return this.#parts.hasVersions && this.#intent.command !== 'add';
  }

  #lacksId(): boolean {
    const { command, body } = this.#intent;
    return command === 'add' && !this.#parts.ledger.idFields.isWhole(body);
  }

  #canReadRow(): boolean {
    return this.#parts.source.has('getByKey') && !this.#lacksId();
  }
}
