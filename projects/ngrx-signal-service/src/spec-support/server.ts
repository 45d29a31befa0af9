import { ɵgetDOM } from '@angular/common';
import { destroyPlatform } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import {
  provideServerRendering,
  renderApplication,
  ɵDominoAdapter,
} from '@angular/platform-server';

/** Undoes the shared set-up: its browser platform, and its DOM adapter, which Angular sets only once. */
export function leaveBrowserPlatform() {
  destroyPlatform();
  Object.setPrototypeOf(ɵgetDOM(), ɵDominoAdapter.prototype);
}

/** Renders a component whose selector is `app-page`, and gives the HTML inside it. */
export async function renderPage(root, ...more) {
  const providers = [provideServerRendering(), ...more];
  const html = await renderApplication(
    (context) => bootstrapApplication(root, { providers }, context),
    { document: '<app-page></app-page>', url: '/' },
  );
  return /<app-page[^>]*>(.*)<\/app-page>/.exec(html.replaceAll(/<!--.*?-->/g, ''))[1];
}
