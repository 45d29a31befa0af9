// Prints the page as a server renders it, from the origin given as the argument.
import { gardenAt, providersFor } from './app';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';

const origin = process.argv[2];
const config = { providers: [providersFor('fetch'), provideServerRendering()] };
const document = `<!doctype html><link rel="icon" href="data:,"><body><app-garden></app-garden>
  <script type="module" src="/browser.js"></script></body>`;

process.stdout.write(
  await renderApplication(
    (context) => bootstrapApplication(gardenAt(`${origin}/api`), config, context),
    { document },
  ),
);
