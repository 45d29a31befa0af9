import { untracked } from '@angular/core';
import { getState, patchState, type WritableStateSource } from '@ngrx/signals';
import type { Connection, MonitorMessage } from './extension';
import { toDisplay } from './to-display';

/** How many entries the monitor keeps. */
export const MAX_AGE = 50;

/** Keeps a monitor in step with a store, in both directions. */
export class Timeline {
  // The monitor returns JSON, which has lost dates, maps and prototypes, so it serves as a key only.
  private readonly statesByJson = new Map<string, object>();
  private readonly initial: object;
  private known: object;
  private shown: unknown;
  private json = '';

  constructor(
    private readonly store: WritableStateSource<object>,
    private readonly connection: Connection,
  ) {
    this.known = this.initial = this.read();
    this.restart();
  }

  record(action: { readonly type: string }): void {
    if (this.hasChanged()) this.capture();
    this.remember();
    this.connection.send(toDisplay(action) as { type: string }, this.shown);
  }

  /** Whether the store has changed since the monitor last heard of it, or last set it. */
  hasChanged(): boolean {
    const state = this.read();
    return Reflect.ownKeys(state).some(
      (slice) => !Object.is(Reflect.get(state, slice), Reflect.get(this.known, slice)),
    );
  }

  receive({ type, payload, state }: MonitorMessage): void {
    if (type !== 'DISPATCH') return;
    switch (payload?.type) {
      case 'JUMP_TO_ACTION':
      case 'JUMP_TO_STATE':
        this.restore(state);
        break;
      case 'ROLLBACK':
        if (this.restore(state)) this.restart();
        break;
      case 'RESET':
        patchState(this.store, this.initial);
        this.restart();
        break;
      case 'COMMIT':
        this.restart();
    }
  }

  private restore(json: string | undefined): boolean {
    const state = json && this.statesByJson.get(JSON.stringify(JSON.parse(json)));
    if (!state) {
      this.connection.error(`Only the last ${MAX_AGE} states of this page load can be restored.`);
      return false;
    }
    patchState(this.store, state);
    this.capture();
    return true;
  }

  private restart(): void {
    this.statesByJson.clear();
    this.capture();
    this.remember();
    this.connection.init(this.shown);
  }

  private capture(): void {
    this.known = this.read();
    this.shown = toDisplay(this.known);
    this.json = JSON.stringify(this.shown);
  }

  private remember(): void {
    this.statesByJson.delete(this.json);
    this.statesByJson.set(this.json, this.known);
    const [oldest] = this.statesByJson.keys();
    if (this.statesByJson.size > MAX_AGE + 1) this.statesByJson.delete(oldest);
  }

  private read(): object {
    return untracked(() => getState(this.store));
  }
}
