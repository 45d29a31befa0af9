// An install from a git URL gets the repository, so npm's `prepare` step has to build the library.
import { spawnSync } from 'node:child_process';

if (!process.env.NGRX_SIGNAL_SERVICE_SKIP_BUILD) {
  const { status } = spawnSync('npm run build', { stdio: 'inherit', shell: true });
  process.exit(status ?? 1);
}
