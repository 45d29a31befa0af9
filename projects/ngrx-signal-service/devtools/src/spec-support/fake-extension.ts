import { onTestFinished, vi } from 'vitest';
import type { ConnectOptions, Connection, Extension, MonitorMessage } from '../extension';

/** Plays the extension for one store. As with the real one, everything crosses as JSON. */
export class FakeMonitor implements Connection {
  entries: { action: { type: string; payload?: unknown }; state: unknown }[] = [];
  readonly errors: string[] = [];
  private paused = false;
  listeners: ((message: MonitorMessage) => void)[] = [];

  constructor(readonly options: ConnectOptions) {}

  get types(): string[] {
    return this.entries.map(({ action }) => action.type);
  }

  init(state: unknown) {
    this.entries = [];
    this.add({ type: '@@INIT' }, state);
  }

  send(action: { type: string }, state: unknown) {
    if (!this.paused) this.add(action, state);
  }

  private add(action: { type: string }, state: unknown) {
    this.entries.push(JSON.parse(JSON.stringify({ action, state })));
  }

  error(message: string) {
    this.errors.push(message);
  }

  subscribe(listener: (message: MonitorMessage) => void) {
    this.listeners.push(listener);
  }

  unsubscribe() {
    this.listeners = [];
  }

  post(message: MonitorMessage) {
    for (const listener of this.listeners) listener(message);
  }

  pause(status: boolean) {
    this.paused = status;
    this.post({ type: 'DISPATCH', payload: { type: 'PAUSE_RECORDING', status } });
  }

  /** Jumps as the real monitor does: it lists `maxAge` entries, and gives the oldest the id 0. */
  jump(type: 'JUMP_TO_ACTION' | 'JUMP_TO_STATE', entry: number) {
    const index = entry - Math.max(0, this.entries.length - this.options.maxAge);
    const place = type === 'JUMP_TO_STATE' ? { index } : { actionId: index && entry };
    const state = JSON.stringify(this.entries[entry].state);
    this.post({ type: 'DISPATCH', payload: { type, ...place }, state });
  }

  press(
    type: 'JUMP_TO_ACTION' | 'JUMP_TO_STATE' | 'ROLLBACK' | 'COMMIT' | 'RESET',
    entry?: number,
  ) {
    const state = entry === undefined ? undefined : JSON.stringify(this.entries[entry].state);
    this.post({ type: 'DISPATCH', payload: { type }, state });
  }
}

/** Installs the extension until the test ends, and returns the monitors that stores open. */
export function installExtension(): FakeMonitor[] {
  const monitors: FakeMonitor[] = [];
  const extension: Extension = {
    connect(options) {
      const monitor = new FakeMonitor(options);
      monitors.push(monitor);
      return monitor;
    },
  };
  vi.stubGlobal('__REDUX_DEVTOOLS_EXTENSION__', extension);
  onTestFinished(() => void vi.unstubAllGlobals());
  return monitors;
}
