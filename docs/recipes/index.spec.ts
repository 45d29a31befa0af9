import { globSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';

const read = (pattern: string) => globSync(pattern).map((path) => readFileSync(path, 'utf8'));

it('lists and runs every recipe', () => {
  const named = (texts: string[], pattern: RegExp) =>
    [...texts.join().matchAll(pattern)].map(([, page]) => page).sort();
  const pages = globSync('docs/recipes/*.md', { exclude: ['**/README.md'] })
    .map((path) => basename(path))
    .sort();

  expect(pages).not.toEqual([]);
  expect(named(read('docs/recipes/README.md'), /\]\(([\w-]+\.md)\)/g)).toEqual(pages);
  expect(named(read('docs/recipes/*.spec.ts'), /from '\.\/([\w-]+\.md)'/g)).toEqual(pages);
});
