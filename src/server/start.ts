import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createApi } from './create-api.ts';
import { listen, LOOPBACK } from './listen.ts';
import { portProblem } from './port-problem.ts';

const port = process.env['DEMO_PORT'] ?? '4200';

const problem = await portProblem(port);
if (problem) {
  console.error(`${problem} Set DEMO_PORT to a free one (E2E_PORT for the browser tests).`);
  process.exit(1);
}

const apiPort = await listen(createApi(), 0);

const cli = fileURLToPath(import.meta.resolve('@angular/cli/bin/ng.js'));
const devServer = spawn(
  process.execPath,
  [cli, 'serve', 'demo', `--port=${port}`, ...process.argv.slice(2)],
  {
    // With no input, the CLI asks no questions and leaves Ctrl-C to the terminal.
    stdio: ['ignore', 'inherit', 'inherit'],
    env: { ...process.env, DEMO_API_URL: `http://${LOOPBACK}:${apiPort}` },
  },
);

// The API lives in this process, so the two servers always end together.
devServer.on('exit', (code) => process.exit(code ?? 0));
process.on('exit', () => devServer.kill());
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => devServer.kill());
}
