import { defer, repeat, retry, tap, type Observable } from 'rxjs';
import { webSocket } from 'rxjs/webSocket';
import { TAB_ID } from './tab';

const RECONNECT_DELAY = 1000;

export type ChannelStatus = 'connecting' | 'live' | 'reconnecting' | 'paused';

/** The messages of one of the server's WebSockets, which is opened again whenever it closes. */
export function openChannel<Message>(
  name: string,
  onStatusChange?: (status: ChannelStatus) => void,
): Observable<Message> {
  const url = `${location.origin.replace('http', 'ws')}/api/channels/${name}?tab=${TAB_ID}`;
  let current: ChannelStatus = 'connecting';

  const report = (status: ChannelStatus) => (): void => {
    if (status !== current) onStatusChange?.((current = status));
  };

  return defer(() => webSocket<Message>(url)).pipe(
    // The server greets each socket that it keeps, so a message is the proof of life.
    tap({ next: report('live'), error: report('reconnecting'), complete: report('reconnecting') }),
    retry({ delay: RECONNECT_DELAY }),
    repeat({ delay: RECONNECT_DELAY }),
  );
}
