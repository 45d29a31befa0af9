import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Page, readPage } from './markdown.ts';

// `[text](target)`, `[label]: target`, and the `href` or `src` of an HTML tag.
const TARGET = /(?:\]\(<?|^\s*\[[^\]^]+\]:\s+<?|\b(?:href|src)=")([^\s)>"]+)/g;
const HAS_SCHEME = /^([a-z][a-z+.-]*:|\/\/)/i;

/** One message for each relative link of the page that leads nowhere. */
export function brokenLinks(page: Page): string[] {
  return page.prose.flatMap(({ line, text }) =>
    [...text.replace(/(`+).*?\1/g, '').matchAll(TARGET)].flatMap(([, target]) => {
      const problem = HAS_SCHEME.test(target) ? undefined : problemWith(target, page);
      return problem ? [`${page.path}:${line}: the link to ${target} ${problem}.`] : [];
    }),
  );
}

function problemWith(target: string, from: Page): string | undefined {
  const [file, anchor] = target.split('#').map(decodeURIComponent);
  const path = file ? join(dirname(from.path), file) : from.path;
  if (!existsSync(path)) return 'names no file';
  if (!anchor || !path.endsWith('.md')) return undefined;
  return anchorsOf(readPage(path)).has(anchor) ? undefined : 'names no heading';
}

/** The anchors that GitHub gives the page's headings. */
function anchorsOf(page: Page): Set<string> {
  const anchors = new Set<string>();
  for (const { text } of page.prose) {
    const heading = /^#{1,6}\s+(.*\S)/.exec(text)?.[1];
    if (!heading) continue;
    const slug = heading
      .replace(/\]\([^)]*\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}
