// Installs the package in scripts/consumer as a user would, outside the checkout, and runs it.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { assertBuilt, DIST, NAME, ROOT } from './support/built-package.ts';
import { inTempDirectory, pack, run } from './support/commands.ts';
import { useConsumerPage } from './support/consumer-page.ts';

const TYPESCRIPT_OF_ANGULAR = { 21: '~5.9', 22: '~6.0' };
const ANGULAR_PACKAGES = [
  'build',
  'cli',
  'common',
  'compiler',
  'compiler-cli',
  'core',
  'platform-browser',
];

type Major = keyof typeof TYPESCRIPT_OF_ANGULAR;

async function checkConsumer(app: string, major: Major, spec: string): Promise<void> {
  console.log(`\nAngular ${major}, from ${spec}`);
  cpSync(join(ROOT, 'scripts/consumer'), app, { recursive: true });
  const dependencies = {
    ...Object.fromEntries(ANGULAR_PACKAGES.map((name) => [`@angular/${name}`, `^${major}`])),
    '@ngrx/signals': `^${major}`,
    rxjs: '^7.8',
    tslib: '^2.3',
    typescript: TYPESCRIPT_OF_ANGULAR[major],
  };
  writeFileSync(join(app, 'package.json'), JSON.stringify({ private: true, dependencies }));
  run(app, 'npm', 'install', spec, '--no-audit', '--no-fund', '--loglevel=error');
  for (const file of ['README.md', 'LICENSE']) {
    assert(
      existsSync(join(app, 'node_modules', NAME, file)),
      `The installed package lacks ${file}.`,
    );
  }

  // By path, since PATH leads to the workspace's own tools.
  run(app, 'node_modules/.bin/ngc', '--project', 'tsconfig.library.json');
  run(app, 'node_modules/.bin/ng', 'build');
  await useConsumerPage(join(app, 'site/browser'), major);
}

/** Commits the working tree, less what git ignores, to a new repository. */
function snapshot(repository: string): string {
  mkdirSync(repository);
  const bulky = ['.git', '.angular', 'node_modules'];
  cpSync(ROOT, repository, { recursive: true, filter: (path) => !bulky.includes(basename(path)) });
  const author = ['-c', 'user.name=check', '-c', 'user.email=check@example.invalid'];
  run(repository, 'git', 'init', '--quiet', '--initial-branch=main');
  run(repository, 'git', 'add', '--all');
  run(repository, 'git', ...author, 'commit', '--quiet', '--no-gpg-sign', '--message=Snapshot');
  return `git+${pathToFileURL(repository)}`;
}

const CASES: Record<string, (directory: string) => [Major, string]> = {
  'angular-22': (directory) => [22, pack(DIST, directory).tarball],
  'angular-21': (directory) => [21, pack(DIST, directory).tarball],
  git: (directory) => [22, snapshot(join(directory, 'repository'))],
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
for (const name of names) {
  assert(Object.hasOwn(CASES, name), `"${name}" is none of ${Object.keys(CASES).join(', ')}.`);
}
assertBuilt();
for (const name of names) {
  await inTempDirectory((directory) =>
    checkConsumer(join(directory, 'app'), ...CASES[name](directory)),
  );
}
console.log(`\nThese consumers build and run: ${names.join(', ')}.`);
