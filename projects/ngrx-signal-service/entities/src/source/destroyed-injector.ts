export function isDestroyedInjector(error: unknown): boolean {
  return error instanceof Error && error.message.startsWith('NG0205');
}

/** Names the cause of Angular's NG0205, which a write meets when it outlives what it calls. */
export function explainDestroyedInjector(error: unknown, call: string): unknown {
  if (!isDestroyedInjector(error)) return error;
  return Error(
    `${call}: the call needs an injector that has been destroyed, such as that of a route with an ` +
      'HttpClient of its own. Optimistic writes outlive their route: move provideHttpClient and the ' +
      'services that send them to the root, or send them with restSource.',
    { cause: error },
  );
}
