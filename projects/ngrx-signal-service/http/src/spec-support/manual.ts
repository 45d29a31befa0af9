import * as rxjs from 'rxjs';
import ts from 'typescript';
import { readPage } from '../../../../../scripts/docs/markdown';
import * as http from '../index';

const MODULES = { rxjs, 'ngrx-signal-service/http': http };

/** Runs the block of the manual's page that exports `name`, and gives its exports. */
export function setUpWith(name: string) {
  const { blocks } = readPage('docs/rest-source.md');
  const block = blocks.find(({ text }) => text.includes(`export const ${name} `));
  if (!block) throw Error(`No block of docs/rest-source.md exports ${name}.`);
  const code = ts.transpile(block.text, {
    module: ts.ModuleKind.CommonJS,
    target: ts.ScriptTarget.ES2022,
  });
  return Function('require', 'exports', `${code}; return exports`)((id) => MODULES[id], {});
}
