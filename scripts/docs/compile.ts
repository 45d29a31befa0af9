import { performCompilation, readConfiguration } from '@angular/compiler-cli';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import ts from 'typescript';
import { EXAMPLES, type Page, toModule } from './markdown.ts';

/** Compiles each block as a module of its own, templates included. Warnings count as errors. */
export function compileErrors(pages: Page[]): string[] {
  mkdirSync('tmp', { recursive: true });
  const directory = resolve(mkdtempSync('tmp/check-docs-'));
  try {
    const pageOfModule = new Map<string, string>();
    for (const page of pages) {
      for (const block of page.blocks) {
        const module = join(directory, `block-${pageOfModule.size}.ts`);
        writeFileSync(module, toModule(block));
        pageOfModule.set(module, page.path);
      }
    }
    const { options, errors } = readConfiguration('tsconfig.json', {
      rootDir: resolve('.'),
      rootDirs: [directory, resolve(EXAMPLES)],
      outDir: join(directory, 'out'),
      moduleDetection: ts.ModuleDetectionKind.Force,
    });
    const { diagnostics } = performCompilation({ rootNames: [...pageOfModule.keys()], options });
    return [...errors, ...diagnostics].map((diagnostic) => describe(diagnostic, pageOfModule));
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

function describe(
  { file, start = 0, messageText }: ts.Diagnostic,
  pageOfModule: Map<string, string>,
): string {
  const message = ts.flattenDiagnosticMessageText(messageText, '\n');
  if (!file) return message;
  const { line, character } = file.getLineAndCharacterOfPosition(start);
  const path = pageOfModule.get(resolve(file.fileName)) ?? relative('.', file.fileName);
  return `${path}:${line + 1}:${character + 1}: ${message}`;
}

/** Imports that would compile here, but that a reader could not follow. */
export function privateImports(page: Page): string[] {
  return page.blocks.flatMap((block, index) => {
    const standsAlone = page.path === 'README.md' && index === 0;
    const module = toModule(block);
    const rule = standsAlone
      ? 'the first example may import packages only'
      : `an example may import packages and the modules in ${EXAMPLES} only`;
    return ts
      .preProcessFile(module)
      .importedFiles.filter(({ fileName }) => /^[./]/.test(fileName))
      .filter(({ fileName }) => standsAlone || !/^\.\/[\w-]+$/.test(fileName))
      .map(({ pos }) => `${page.path}:${module.slice(0, pos).split('\n').length}: ${rule}.`);
  });
}
