import { readFileSync } from 'node:fs';

/** A piece of a page, with the number of its first line. */
export interface Excerpt {
  readonly line: number;
  readonly text: string;
}

export interface Listing extends Excerpt {
  readonly language: string;
}

export interface Page {
  readonly path: string;
  /** The TypeScript blocks. */
  readonly blocks: Excerpt[];
  /** The code blocks of every language. */
  readonly listings: Listing[];
  /** The lines outside all code blocks. */
  readonly prose: Excerpt[];
}

/** Where the blocks' relative imports, such as `./books-api`, lead. */
export const EXAMPLES = 'docs/examples';

const FENCE = /^[\s>]*?(?<fence>`{3,}|~{3,})\s*(?<language>[^\s`]*)[^`]*$/;

export function readPage(path: string): Page {
  const page: Page = { path, blocks: [], listings: [], prose: [] };
  const lines = readFileSync(path, 'utf8').split(/\r?\n/);

  for (let index = 0; index < lines.length; index++) {
    const opening = FENCE.exec(lines[index])?.groups;
    if (!opening) {
      page.prose.push({ line: index + 1, text: lines[index] });
      continue;
    }
    const first = index + 1;
    index = lines.findIndex((text, at) => at >= first && closes(text, opening['fence']));
    if (index < 0) throw new Error(`${path}:${first}: this code block is never closed.`);
    const { language } = opening;
    const listing = { language, line: first + 1, text: lines.slice(first, index).join('\n') };
    page.listings.push(listing);
    if (/^(ts|typescript)$/i.test(language)) page.blocks.push(listing);
  }
  return page;
}

function closes(text: string, fence: string): boolean {
  const found = FENCE.exec(text)?.groups;
  return !!found && !found['language'] && found['fence'].startsWith(fence);
}

/** The block as a module whose line numbers are those of its page. */
export function toModule(block: Excerpt): string {
  return '\n'.repeat(block.line - 1) + block.text + '\n';
}
