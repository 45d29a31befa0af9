import { performCompilation, readConfiguration } from '@angular/compiler-cli';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';
import { EXAMPLES, type Excerpt, type Page, toModule } from './markdown.ts';
import { fileOf, stepsOf } from './steps.ts';

/**
 * Compiles each block as a module of its own, and each step of a tutorial as an application.
 * Templates are included, and warnings count as errors.
 */
export function compileErrors(pages: Page[]): string[] {
  mkdirSync('tmp', { recursive: true });
  const directory = resolve(mkdtempSync('tmp/check-docs-'));
  try {
    const pageOfModule = new Map<string, string>();
    for (const page of pages) {
      const write = (module: string, block: Excerpt) => {
        mkdirSync(dirname(module), { recursive: true });
        writeFileSync(module, toModule(block));
        pageOfModule.set(module, page.path);
      };
      for (const block of page.blocks.filter((block) => !fileOf(block))) {
        write(join(directory, `block-${pageOfModule.size}.ts`), block);
      }
      for (const files of stepsOf(page)) {
        const application = join(directory, `step-${pageOfModule.size}`);
        for (const [name, block] of files) write(join(application, `${name}.ts`), block);
      }
    }
    const { options, errors } = readConfiguration('tsconfig.json', {
      rootDir: resolve('.'),
      rootDirs: [directory, resolve(EXAMPLES)],
      outDir: join(directory, 'out'),
      moduleDetection: ts.ModuleDetectionKind.Force,
    });
    const { diagnostics } = performCompilation({ rootNames: [...pageOfModule.keys()], options });
    const messages = [...errors, ...diagnostics].map((found) => describe(found, pageOfModule));
    return [...new Set(messages)];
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
      .filter(({ fileName }) => standsAlone || !/^\.\/\w[\w.-]*$/.test(fileName))
      .map(({ pos }) => `${page.path}:${module.slice(0, pos).split('\n').length}: ${rule}.`);
  });
}
