import type { Signal } from '@angular/core';
import type { Ledger } from '../ledger/ledger';
import { type Id, isSameId, type Row, type View } from '../ledger/rows';
import type { Commit } from '../ledger/terms';
import { batch, joinBatch, type Participant } from './batch';

interface Choices {
  filter: unknown;
  selectedId: Id | null;
}

type Listener = (commit: Commit) => void;

type Values = View & Choices;

/** The collection's part of the store, whatever the names of its slices. */
export type Slices = { readonly [Name in keyof Values]: Signal<Values[Name]> } & {
  readonly entities: Signal<Row[]>;
  readonly patch: (state: Partial<Values>) => void;
};

/** The one way from the ledger to the store: every edit of the ledger is made in a `change`. */
export interface State {
  /** Runs `edit` on an up-to-date ledger. The state is written when the batch ends. */
  readonly change: <Result>(edit: () => Result) => Result;
  /** Sets the filter or the selection. */
  readonly choose: (choices: Partial<Choices>) => void;
  /** Leaves an edit for the start of the next change. */
  readonly postpone: (edit: () => void) => void;
  readonly hasPostponed: () => boolean;
  /** Within a change: lets the listeners catch up now. */
  readonly settle: () => void;
  /** Has `listener` called at the start of each change. There is at most one. */
  readonly onChange: (listener: () => void) => void;
  /** Hears each commit ahead of the state write. Returns the way to stop. */
  readonly onCommit: (listener: Listener) => () => void;
  /** The same for one that can do without the rows of a first list, which keeps that fast. */
  readonly onEdit: (listener: Listener) => void;
}

export function createState(
  ledger: Ledger,
  slices: Slices,
  report: (error: unknown) => void,
  afterPublish: () => void,
): State {
  const listeners = new Set<Listener>();
  const postponed: (() => void)[] = [];
  let chosen: Partial<Choices> = {};
  let isSettling = false;
  let beforeEdit: (() => void) | undefined;

  const selectedId = (): Id | null =>
    chosen.selectedId === undefined ? slices.selectedId() : chosen.selectedId;

  function guard(code: () => void): void {
    try {
      code();
    } catch (error) {
      report(error);
    }
  }

  function adopt(): void {
    ledger.adopt({ entityMap: slices.entityMap(), ids: slices.ids() });
    ledger.select(selectedId());
  }

  function settle(): void {
    // A listener's own changes come round in the loop, so that all hear commits in one order.
    if (isSettling) return;
    isSettling = true;
    try {
      adopt();
      for (let commit; (commit = ledger.commit());) tell(commit);
    } finally {
      isSettling = false;
    }
  }

  function tell(commit: Commit): void {
    const selected = selectedId();
    const moved = selected !== null && commit.rows.find((row) => isSameId(row.formerId, selected));
    if (moved) ledger.select((chosen.selectedId = moved.id as Id));
    for (const listener of listeners) guard(() => listener(commit));
  }

  function publish(): void {
    // A watcher of another collection may have patched these slices since.
    settle();
    const next: Partial<Values> = { ...ledger.view(), ...chosen };
    chosen = {};
    const names = Object.keys(next) as (keyof Values)[];
    if (names.some((name) => next[name] !== slices[name]())) guard(() => slices.patch(next));
    afterPublish();
  }

  const participant: Participant = { settle, publish };
  const change: State['change'] = (edit) =>
    batch(() => {
      joinBatch(participant);
      adopt();
      if (postponed.length) for (const apply of postponed.splice(0)) apply();
      beforeEdit?.();
      return edit();
    });

  return {
    change,
    choose: (choices) => change(() => void Object.assign(chosen, choices)),
    postpone: (edit) => void postponed.push(edit),
    hasPostponed: () => postponed.length > 0,
    settle,
    onChange: (listener) => void (beforeEdit = listener),
    onEdit: (listener) => void listeners.add(listener),
    onCommit: (listener) => {
      ledger.tellEveryRow();
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}
