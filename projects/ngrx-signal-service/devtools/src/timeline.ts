import { untracked } from '@angular/core';
import { getState, patchState, type WritableStateSource } from '@ngrx/signals';
import type { Connection, MonitorMessage } from './extension';
import { History, MAX_AGE, type Place, type Snapshot } from './history';
import { toDisplay } from './to-display';

/** Keeps a monitor in step with a store, in both directions. */
export class Timeline {
  private readonly initial: object;
  private history = new History();
  /** The state as the monitor last heard of it, or last set it. */
  private known: Snapshot;
  private paused = false;

  constructor(
    private readonly store: WritableStateSource<object>,
    private readonly connection: Connection,
  ) {
    this.known = this.capture();
    this.initial = this.known.state;
    this.restart();
  }

  record(action: { readonly type: string }): void {
    // The monitor would drop the entry, so it must not push a listed one out of the history.
    if (this.paused) return;
    if (this.hasChanged()) this.known = this.capture();
    this.history.addEntry(this.known);
    this.connection.send(toDisplay(action) as { type: string }, this.known.shown);
  }

  hasChanged(): boolean {
    return !includes(this.known.state, this.read());
  }

  receive({ type, payload, state }: MonitorMessage): void {
    if (type !== 'DISPATCH') return;
    switch (payload?.type) {
      case 'JUMP_TO_ACTION':
      case 'JUMP_TO_STATE':
        this.jump(state, payload);
        break;
      case 'ROLLBACK':
        if (this.jump(state, { index: 0 })) this.restart();
        break;
      case 'RESET':
        this.restore(this.initial);
        this.restart();
        break;
      case 'COMMIT':
        this.restart();
        break;
      case 'PAUSE_RECORDING':
        this.paused = !!payload.status;
    }
  }

  private jump(json: string | undefined, place: Place): boolean {
    const state = json && this.history.find(json, place);
    if (state) this.restore(state);
    else
      this.connection.error(`Only the last ${MAX_AGE} states of this page load can be restored.`);
    return !!state;
  }

  private restore(state: object): void {
    // Setting a slice resets those that are linked to it, so each link may need one more pass.
    let passesLeft = Reflect.ownKeys(state).length;
    while (passesLeft-- && !includes(this.read(), state)) patchState(this.store, state);
    this.known = this.capture();
  }

  private restart(): void {
    if (this.hasChanged()) this.known = this.capture();
    this.history = new History();
    this.history.addEntry(this.known);
    this.connection.init(this.known.shown);
  }

  private capture(): Snapshot {
    const state = this.read();
    return { state, shown: toDisplay(state) };
  }

  private read(): object {
    return untracked(() => getState(this.store));
  }
}

/** Whether `state` has each of these slices, with the very same value. */
function includes(state: object, slices: object): boolean {
  return Reflect.ownKeys(slices).every((slice) =>
    Object.is(Reflect.get(state, slice), Reflect.get(slices, slice)),
  );
}
