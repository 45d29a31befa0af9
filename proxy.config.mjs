import { setImmediate } from 'node:timers';

// The API listens on any free port, so `npm start` passes its address along.
const target = process.env.DEMO_API_URL;
if (!target) throw new Error('The demo needs its API. Run `npm start`, which starts both.');

/** A tab that closes resets its WebSockets, for which the dev server would print stack traces. */
function letTabsHangUp(proxy) {
  proxy.on('proxyReqWs', (upgrade, _request, tabSocket) => {
    upgrade.on('upgrade', (_response, apiSocket) => {
      // Deferred until the proxy has added its own listeners.
      setImmediate(() => tabSocket.removeAllListeners('error').on('error', () => apiSocket.end()));
    });
  });
}

export default { '/api/**': { target, ws: true, configure: letTabsHangUp } };
