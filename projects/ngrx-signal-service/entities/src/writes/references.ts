import { inject, Injector, untracked } from '@angular/core';
import { type ɵcreateHost, ɵstableKey } from 'ngrx-signal-service';
import { defer, mergeMap, type Observable } from 'rxjs';
import type { ErasedConfig } from '../api/entity-config';
import type { Ledger } from '../ledger/ledger';
import { BadInput, type Id, isSameId, type Row, sample } from '../ledger/rows';
import type { Address, Intent } from '../ledger/terms';
import { keyOf, type Source, type SourceCall } from '../source/source';
import type { State } from '../store/state';
import { hide, reveal, spareHidden } from './references-hidden';
import { type Places, replaceIds } from './references-ids';
import type { Write } from './write';
import type { Writes } from './writes';

/** A collection at either end of a reference. */
interface Side {
  readonly ledger: Ledger;
  readonly state: State;
  readonly writes: Writes;
  readonly storedResults?: { readonly restored: () => boolean };
}

/** A reference to a row that the server does not have. With no `add`, it never will. */
interface Link {
  readonly field: string;
  readonly id: Id;
  readonly parent: Side;
  readonly add?: Write;
}

/** Keeps the temporary ids of the rows that a collection refers to from reaching its source. */
export interface References {
  /**
   * A query, or `params`, with real ids; the same object if it has no others. `isTemporary` while
   * it names a row that is being added, and for good if that add fails. A reactive read.
   */
  readonly resolve: <Query>(query: Query) => { query: Query; isTemporary: boolean };
  /** The references in a write's body to rows that the server does not have. */
  readonly linksOf: (body: Row) => readonly Link[];
  /** Holds a new write until the adds that it refers to are saved. */
  readonly follow: (write: Write, own: Side) => void;
  readonly reveal: typeof reveal;
  /** The source, with reads that wait for real ids, and addresses that take them on. */
  readonly guard: (source: Source) => Source;
}

const failure = ({ field, id }: Link, why: string): Error =>
  new BadInput(`${field} refers to the new row ${sample(id)}, ${why}. Nothing was sent.`);

function isInjecting(): boolean {
  try {
    return !!inject(Injector);
  } catch {
    return false;
  }
}

export function createReferences(
  targets: ErasedConfig['references'] = {},
  host: ReturnType<typeof ɵcreateHost>,
  find: (target: 'self' | (() => unknown), field: string) => Side,
): References {
  // Where no name says whose id it is, that of another collection is the likelier.
  const fields = Object.keys(targets).sort(
    (a, b) => +(targets[a] === 'self') - +(targets[b] === 'self'),
  );
  const parents = new Map<string, Side>();
  let isNew = true;
  /** Spares the new writes a walk through their queues until a reference has been hidden. */
  let hasHidden = false;
  const built = Promise.resolve().then(() => (isNew = false));
  /** To inject a store while this one is being built could close a circle. */
  const isEarly = (): boolean => isNew && isInjecting();

  function parentOf(field: string): Side {
    if (!parents.has(field))
      parents.set(
        field,
        untracked(() => find(targets[field] ?? 'self', field)),
      );
    return parents.get(field) as Side;
  }

  /**
   * Puts in the real ids that are known, also that of an add which has just been `saved`.
   * `foreign` ids are temporary ones that another page may have given.
   */
  function scan(given: Places, saved?: Link, foreign?: readonly Id[]): Places & { links: Link[] } {
    const links: Link[] = [];
    const places = replaceIds(given, fields, (id, candidates) => {
      const isForeign = foreign?.some((one) => isSameId(one, id));
      let lost: Link | undefined;
      for (const field of candidates) {
        const parent = parentOf(field);
        const { ledger, writes } = parent;
        // Without storage each page counts from 1, so here the id may be another row's.
        if (isForeign && !parent.storedResults) {
          lost ??= { field, id, parent };
          continue;
        }
        if (parent === saved?.parent && isSameId(id, saved.id)) {
          const real = saved.add?.intent?.id as Id;
          return isSameId(real, id) ? id : real;
        }
        const real = ledger.resolve(id);
        if (!isSameId(real, id)) return real;
        const add = writes.writeOf(
          ledger
            .writesOf(id)
            .find(({ command, base }) => command === 'add' || (command === 'upsert' && !base)),
        );
        if (add || ledger.isRetired(id)) {
          // Read for the sake of a reactive caller: a reply or storage may bring the real id.
          writes.isPending(id);
          parent.storedResults?.restored();
        }
        if (add) return (links.push({ field, id, parent, add }), id);
        if (isForeign || ledger.isRetired(id)) lost ??= { field, id, parent };
      }
      if (lost) links.push(lost);
      return id;
    });
    return { ...places, links };
  }

  const isSaved = ({ add, id }: Link): boolean =>
    add?.ending === 'saved' && !(add.intent?.preview && isSameId(add.intent.id, id));

  /** All that was noted under an address moves with it, since they share the object. */
  function move(address: Address | undefined, value: unknown): void {
    if (address && value !== address.value)
      Object.assign(address, { value, key: ɵstableKey(value) });
  }

  function follow(write: Write, own: Side, hasWaited?: boolean): void {
    const { ledger, state, writes } = own;
    const intent = write.intent as Intent;
    const { options } = write.request;
    const fail = (error: unknown): void =>
      writes.finishNow([[write, { ending: 'refused', error }]]);

    function lose(): void {
      // Its own row may have gone along with the other.
      write.hasLostReference = ledger.isPending(intent);
      if (!write.isCopy) writes.drop(write);
    }

    function update(saved?: Link): Link[] {
      // A delete may be given a whole row, but sends none.
      const sent = intent.command === 'delete' ? undefined : intent.body;
      const { body, params, address, links } = scan(
        { body: sent, params: options.params, address: intent.address?.value },
        saved,
        write.isResumed ? write.temporaryIds : undefined,
      );
      const named = links.flatMap(({ id, add }) => (!add || add.intent?.preview ? id : []));
      if (named.length)
        write.temporaryIds = [...new Set([...(write.temporaryIds ?? []), ...named])];
      if (body !== sent) ledger.revise(intent, body as Row);
      if (params !== options.params) Object.assign(options, { params });
      move(intent.address, address);
      return links;
    }

    function tryAgainAfter(wait: Promise<unknown>): void {
      writes.hold(write, wait);
      void wait.then(() =>
        state.change(() => {
          if (write.state !== 'ended') follow(write, own, true);
          writes.release(write, wait);
        }),
      );
    }

    function hear(link: Link, add: Write): void {
      // The application's end stops the collections one by one, and this one's turn is to come.
      if (write.state === 'ended' || host.application?.destroyed) return;
      if (isSaved(link)) update(link);
      else if (write.isCopy) lose();
      else if (write.state === 'sent') write.isDoubtful ||= add.ending === 'saved';
      else if (add.ending === 'saved')
        fail(failure(link, 'which was saved, but neither the reply nor a list gave its id'));
      else if (add.ending === 'unknown')
        fail(failure(link, 'and it is unknown whether the server has saved that'));
      else lose();
      writes.release(write, add);
    }

    if (isEarly()) return tryAgainAfter(built);
    try {
      const links = update();
      // The add that a write refers to may be in storage, and not be back yet.
      const mayLag = ({ storedResults }: Side): boolean =>
        write.isResumed || (!links.some(({ add }) => add) && !storedResults?.restored());
      const behind = hasWaited ? [] : [...parents.values()].filter(mayLag);
      const catchingUp = behind.flatMap((parent) => parent.writes.catchUp?.() ?? []);
      if (catchingUp.length) return tryAgainAfter(Promise.allSettled(catchingUp));
      for (const link of links) {
        const { add, field } = link;
        if (!add) {
          lose();
          if (!write.isCopy) return;
          hide(write, field, own);
          hasHidden = true;
          continue;
        }
        // Rows with ids of their own may refer to each other, and one has to go first.
        if (waitsFor(add, write)) continue;
        writes.hold(write, add);
        add.followers.push(() => state.change(() => hear(link, add)));
      }
    } catch (error) {
      fail(error);
    }
  }

  function waitsFor(add: Write, write: Write): boolean {
    const adds = new Set<unknown>([add]);
    if (write.followers.length)
      for (const one of adds) (one as Write).holds?.forEach((other) => adds.add(other));
    return adds.has(write);
  }

  function guard(source: Source): Source {
    function call(given: SourceCall): Observable<unknown> {
      const { method, input, context } = given;
      const isQuery = method === 'getWithQuery';
      const { query, params, address, links } = scan({ ...context, query: isQuery && input[0] });
      const [link] = links;
      if (link && !link.add) throw failure(link, 'which was not saved or has gone');
      return link
        ? defer(() => link.add?.outcome ?? built).pipe(mergeMap(() => call(given)))
        : source.call({
            method,
            input: isQuery ? [query] : input,
            context: { ...context, params: params as typeof context.params, address },
          });
    }

    function address(): Address | undefined {
      const found = source.address();
      const update = (saved?: Link): Link[] => {
        const { address: value, links } = scan({ address: found?.value }, saved);
        move(found, value);
        return links;
      };
      const watch = (): void => {
        for (const link of update()) link.add?.followers.push(() => isSaved(link) && update(link));
      };
      if (found && isEarly()) void built.then(() => host.guard(watch));
      else watch();
      return found;
    }

    return {
      ...source,
      address,
      addressKey: () => keyOf(address),
      call: (given) => {
        const { method, context } = given;
        const mayRefer = method === 'getWithQuery' || context.params || context.address;
        return mayRefer && isEarly()
          ? defer(() => built).pipe(mergeMap(() => call(given)))
          : defer(() => call(given));
      },
    };
  }

  return {
    resolve: <Query>(given: Query) => {
      const { query = given, links } = scan(fields.length && !isEarly() ? { query: given } : {});
      return { query: query as Query, isTemporary: links.length > 0 };
    },
    linksOf: (body) => scan({ body }).links,
    follow: (write, own) => {
      if (!fields.length) return;
      hasHidden ||= !!write.hiddenFields;
      if (hasHidden) spareHidden(write, fields, own);
      follow(write, own);
    },
    reveal,
    guard: (source) => (fields.length ? guard(source) : source),
  };
}
