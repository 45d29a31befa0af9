import { registerHooks } from 'node:module';

// Node loads Angular and NgRx itself, where Vite's alias does not reach.
registerHooks({
  resolve: (specifier, context, next) =>
    next(specifier.replace(/^rxjs(?=\/|$)/, 'rxjs-lowest'), context),
});
