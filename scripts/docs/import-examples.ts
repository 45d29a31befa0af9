import { angularJitApplicationTransform } from '@angular/compiler-cli';
import { resolve } from 'node:path';
import ts from 'typescript';
import type { Plugin } from 'vite';
import { EXAMPLES, type Excerpt, readPage, toModule } from './markdown.ts';
import { stepsOf } from './steps.ts';

const EXAMPLE = /^(?<path>[^?]+\.md)(\?step=(?<step>\d+)&file=(?<file>[\w.-]+)&lang\.md)?$/;

/**
 * Lets a spec import a Markdown page, so that it runs the very code that the reader sees. A page with
 * one block is imported by its path, and a tutorial's file as `./guide.md?step=2&file=app&lang.md`.
 */
export function importExamples(): Plugin {
  return {
    name: 'import-examples',
    enforce: 'pre',
    resolveId(source, importer) {
      const { path, step } = EXAMPLE.exec(importer ?? '')?.groups ?? {};
      if (!path) return null;
      if (step && source.startsWith('./')) {
        return `${path}?step=${step}&file=${source.slice(2)}&lang.md`;
      }
      // From a TypeScript file, so that the library's name leads to its source and not to `dist`.
      return this.resolve(source, resolve(EXAMPLES, 'books-api.ts'));
    },
    load(id) {
      const { path, step, file } = EXAMPLE.exec(id)?.groups ?? {};
      if (!path) return null;
      const block = step ? fileAt(path, Number(step), file) : onlyBlockOf(path);
      const { code, map } = transpile(toModule(block));
      return { code, map: { ...map, sources: [path] } };
    },
  };
}

function onlyBlockOf(path: string): Excerpt {
  const { blocks } = readPage(path);
  if (blocks.length !== 1) throw new Error(`${path} must hold exactly one TypeScript block.`);
  return blocks[0];
}

function fileAt(path: string, step: number, name: string): Excerpt {
  const file = stepsOf(readPage(path))[step - 1]?.get(name);
  if (!file) throw new Error(`${path} has no file ${name} at step ${step}.`);
  return file;
}

/** Angular's transform makes signal inputs work without the ahead-of-time compiler. */
function transpile(text: string) {
  const options: ts.CompilerOptions = {
    target: ts.ScriptTarget.ES2022,
    experimentalDecorators: true,
    sourceMap: true,
    isolatedModules: true,
    noLib: true,
    noResolve: true,
    types: [],
  };
  const program = ts.createProgram(['example.ts'], options, {
    ...ts.createCompilerHost(options),
    getSourceFile: (name, version) => ts.createSourceFile(name, text, version, true),
  });
  const output = new Map<string, string>();
  program.emit(undefined, (name, data) => output.set(name, data), undefined, false, {
    before: [angularJitApplicationTransform(program)],
  });
  return {
    code: output.get('example.js')?.replace(/\/\/# sourceMappingURL=.*$/, '') ?? '',
    map: JSON.parse(output.get('example.js.map') ?? '{}'),
  };
}
