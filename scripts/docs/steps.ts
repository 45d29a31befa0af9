import type { Excerpt, Listing, Page } from './markdown.ts';

/** An application's source, by file name without `src/app/` and `.ts`. */
export type Files = ReadonlyMap<string, Excerpt>;

/** The file that a block names in its first line, as in `// src/app/issue-store.ts`. */
export function fileOf(block: Excerpt): string | undefined {
  return /^\/\/ src\/app\/([\w.-]+)\.ts\n/.exec(block.text)?.[1];
}

/**
 * What a reader has typed by the end of each numbered section of a tutorial. A `ts` block that names
 * a file replaces it, and a `diff` block edits it.
 */
export function stepsOf(page: Page): Files[] {
  const starts = page.prose.filter(({ text }) => /^## \d+\. /.test(text)).map(({ line }) => line);
  const files = new Map<string, Excerpt>();
  const steps: Files[] = [];

  for (const listing of page.listings) {
    const name = fileOf(listing);
    if (!name) continue;
    const step = starts.findLastIndex((start) => start < listing.line);
    if (step < 0)
      throw new Error(`${page.path}:${listing.line}: no numbered step holds this file.`);
    files.set(name, listing.language === 'diff' ? edit(files.get(name), listing, page) : listing);
    steps[step] = new Map(files);
  }
  return steps.filter(Boolean);
}

function edit(file: Excerpt | undefined, diff: Listing, page: Page): Excerpt {
  const place = `${page.path}:${diff.line}`;
  if (!file) throw new Error(`${place}: no earlier block holds the file that this diff edits.`);

  let { text } = file;
  for (const hunk of diff.text.replace(/^.*\n/, '').split('\n@@\n')) {
    const without = (sign: string) =>
      hunk
        .split('\n')
        .filter((line) => !line.startsWith(sign))
        .map((line) => line.slice(1))
        .join('\n');
    const parts = text.split(without('+'));
    if (parts.length !== 2) throw new Error(`${place}: this must fit exactly one place:\n${hunk}`);
    text = parts.join(without('-'));
  }
  return { line: file.line, text };
}
