// Lets `npm start` and `npm test` work in a fresh clone. Plain JavaScript, since it runs on the
// system's Node before the workspace's own is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

const stamp = 'node_modules/.installed-lock';
const wanted = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');

if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted) {
  console.log('Installing dependencies…');
  const { status } = spawnSync('npm ci --include=dev --loglevel=error', {
    stdio: 'inherit',
    shell: true,
    // The demo and the specs import the source, so `prepare` need not build it.
    env: { ...process.env, NGRX_SIGNAL_SERVICE_SKIP_BUILD: '1' },
  });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(stamp, wanted);
}
