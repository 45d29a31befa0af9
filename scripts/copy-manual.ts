// ng-packagr copies nothing from outside the library's own folder.
import { cpSync, globSync } from 'node:fs';
import { join } from 'node:path';
import { DIST, ROOT } from './support/built-package.ts';

for (const file of globSync(['README.md', 'LICENSE', 'docs/**/*.md', 'docs/images/*'], {
  cwd: ROOT,
})) {
  cpSync(join(ROOT, file), join(DIST, file));
}
