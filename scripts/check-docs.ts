// Compiles the manual's TypeScript blocks and follows its links. Arguments narrow it to some pages.
import { globSync } from 'node:fs';
import { compileErrors, privateImports } from './docs/compile.ts';
import { brokenLinks } from './docs/links.ts';
import { readPage } from './docs/markdown.ts';
import { ROOT } from './support/built-package.ts';

process.chdir(ROOT);
const given = process.argv.slice(2);
const pages = (given.length ? given : globSync(['README.md', 'docs/**/*.md']).sort()).map(readPage);
const blockCount = pages.flatMap((page) => page.blocks).length;

const problems = [
  ...pages.flatMap(brokenLinks),
  ...pages.flatMap(privateImports),
  ...(blockCount ? compileErrors(pages) : ['Found no TypeScript block to compile.']),
];

if (problems.length) {
  console.error(problems.join('\n'));
  process.exitCode = 1;
} else {
  console.log(`${blockCount} examples compile, and the links of ${pages.length} pages resolve.`);
}
