import { resolve } from 'node:path';
import ts from 'typescript';
import type { Plugin } from 'vite';
import { EXAMPLES, readPage, toModule } from './markdown.ts';

/** Lets a spec import a Markdown page, so that it runs the very code that the reader sees. */
export function importExamples(): Plugin {
  return {
    name: 'import-examples',
    enforce: 'pre',
    resolveId(source, importer) {
      // From a TypeScript file, so that the library's name leads to its source and not to `dist`.
      return importer?.endsWith('.md')
        ? this.resolve(source, resolve(EXAMPLES, 'books-api.ts'))
        : null;
    },
    load(path) {
      if (!path.endsWith('.md')) return null;
      const { blocks } = readPage(path);
      if (blocks.length !== 1) throw new Error(`${path} must hold exactly one TypeScript block.`);
      const { outputText, sourceMapText } = ts.transpileModule(toModule(blocks[0]), {
        compilerOptions: {
          target: ts.ScriptTarget.ES2022,
          experimentalDecorators: true,
          sourceMap: true,
        },
      });
      return {
        code: outputText.replace(/\/\/# sourceMappingURL=.*$/, ''),
        map: sourceMapText && { ...JSON.parse(sourceMapText), sources: [path] },
      };
    },
  };
}
