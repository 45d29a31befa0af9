import { once } from 'node:events';
import { createServer } from 'node:net';
import { listen } from './listen.ts';

/** Says why the demo cannot use this port, if it cannot. */
export async function portProblem(port: string): Promise<string | undefined> {
  if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65_535) {
    return `"${port}" is not a port from 1 to 65535.`;
  }

  const probe = createServer();
  try {
    await listen(probe, Number(port));
    await once(probe.close(), 'close');
    return undefined;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return code === 'EADDRINUSE'
      ? `Port ${port} is in use by another program.`
      : `Port ${port} cannot be opened: ${message}.`;
  }
}
