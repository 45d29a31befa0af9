// Checks both forms of the package: the build, and the repository's root that a git URL installs.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import {
  assertBuilt,
  DIST,
  ENTRY_POINTS,
  NAME,
  readManifest,
  ROOT,
} from './support/built-package.ts';
import { inTempDirectory, pack, run } from './support/commands.ts';

const SHARED_FIELDS = [
  'name',
  'version',
  'description',
  'license',
  'type',
  'sideEffects',
  'dependencies',
  'peerDependencies',
  'peerDependenciesMeta',
];

function checkManifests(): void {
  const [built, root] = [readManifest(DIST), readManifest(ROOT)];
  for (const field of SHARED_FIELDS) {
    assert.deepEqual(root[field], built[field], `The two package.json files differ in "${field}".`);
  }
  const subpaths = ENTRY_POINTS.map(({ specifier }) => specifier.replace(NAME, '.'));
  for (const { exports } of [built, root]) {
    assert.deepEqual(Object.keys(exports).sort(), [...subpaths, './package.json'].sort());
  }
}

function checkImports(): void {
  const { dependencies, peerDependencies } = readManifest(DIST);
  const declared = [NAME, ...Object.keys({ ...dependencies, ...peerDependencies })];

  for (const { specifier, bundle, typings } of ENTRY_POINTS) {
    // @angular/common is an optional peer, which only restSource may need.
    const allowed = declared.filter(
      (name) => name !== '@angular/common' || specifier === `${NAME}/http`,
    );
    const isOffline = (name: string): boolean => name === 'idb' || name === `${NAME}/offline`;
    for (const file of [bundle, typings]) {
      const { importedFiles, typeReferenceDirectives } = ts.preProcessFile(
        readFileSync(join(DIST, file), 'utf8'),
      );
      for (const { fileName } of [...importedFiles, ...typeReferenceDirectives]) {
        const isAllowed = allowed.some((name) => `${fileName}/`.startsWith(`${name}/`));
        assert(
          isOffline(specifier) || !isOffline(fileName),
          `${file} would bring ${fileName} into every bundle.`,
        );
        assert(isAllowed, `${file} imports ${fileName}, which its users may not have.`);
      }
    }
  }
}

function checkFiles(files: string[], buildPath: string): void {
  const code = ENTRY_POINTS.flatMap(({ bundle, typings }) => [bundle, typings]);
  const required = [
    'package.json',
    'README.md',
    'LICENSE',
    ...code.map((file) => buildPath + file),
  ];
  const missing = required.filter((file) => !files.includes(file));
  assert(missing.length === 0, `The package lacks ${missing.join(', ')}.`);

  const isOptional = (file: string): boolean =>
    /^docs\/.+\.(md|png)$|\.mjs\.map$|^\w+\/package\.json$/.test(file);
  const stray = files.filter((file) => !required.includes(file) && !isOptional(file));
  assert(stray.length === 0, `The package must not hold ${stray.join(', ')}.`);
}

assertBuilt();
checkManifests();
checkImports();

for (const [directory, buildPath] of [
  [DIST, ''],
  [ROOT, `dist/${NAME}/`],
]) {
  await inTempDirectory((destination) => {
    const { tarball, files } = pack(directory, destination);
    checkFiles(files, buildPath);
    run(ROOT, 'publint', 'run', tarball, '--strict');
    run(
      ROOT,
      'attw',
      tarball,
      '--profile',
      'esm-only',
      '--format',
      'ascii',
      '--no-definitely-typed',
    );
  });
}
console.log('Both forms of the package are sound.');
