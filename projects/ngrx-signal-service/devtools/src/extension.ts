/** The part of the Redux DevTools extension's page API that is used here. */
export interface Extension {
  connect(options: ConnectOptions): Connection;
}

export interface ConnectOptions {
  name: string;
  maxAge: number;
  features: { jump: boolean; pause: boolean; export: boolean };
}

export interface Connection {
  init(state: unknown): void;
  send(action: { type: string }, state: unknown): void;
  error(message: string): void;
  subscribe(listener: (message: MonitorMessage) => void): void;
  unsubscribe(): void;
}

export interface MonitorMessage {
  readonly type: string;
  readonly payload?: {
    readonly type?: string;
    /** Of a jump to an entry: 0 for the oldest in the log, else its number since the log began. */
    readonly actionId?: number;
    /** Of a move of the slider: the entry's place in the log. */
    readonly index?: number;
    /** Of the pause button: whether recording is now paused. */
    readonly status?: boolean;
  };
  /** The state that the monitor wants, as JSON. */
  readonly state?: string;
}

export function findExtension(): Extension | undefined {
  return (globalThis as { __REDUX_DEVTOOLS_EXTENSION__?: Extension }).__REDUX_DEVTOOLS_EXTENSION__;
}
