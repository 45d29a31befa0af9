import { InjectionToken } from '@angular/core';

const MOST = 200;

/** Where an application has written. It outlives the stores, as the browser's cache does. */
export interface WrittenUrls {
  add(url: string): void;
  /** Whether a write went to this path, or to one above or below it. */
  touch(url: string): boolean;
}

export const WRITTEN_URLS = /* @__PURE__ */ new InjectionToken<WrittenUrls>('written URLs', {
  factory() {
    let paths: string[] = [];
    return {
      add(url) {
        const path = pathOf(url);
        if (paths.some((known) => path.startsWith(known))) return;
        // To forget one could show an old row, so the path that is above all takes their place.
        paths = paths.length < MOST ? [...paths, path] : [''];
      },
      touch(url) {
        const path = pathOf(url);
        return paths.some((known) => path.startsWith(known) || known.startsWith(path));
      },
    };
  },
});

/** It ends in one slash, so that only whole segments match. */
function pathOf(url: string): string {
  return url.replace(/\/?([?#].*)?$/, '/');
}
