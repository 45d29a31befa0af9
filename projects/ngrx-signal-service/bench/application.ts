// First, since the peers are partly compiled and no linker runs here.
import '@angular/compiler';
import {
  createEnvironmentInjector,
  type EnvironmentInjector,
  type EnvironmentProviders,
  runInInjectionContext,
} from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { INITIAL_CONFIG, platformServer, provideServerRendering } from '@angular/platform-server';

const platformRef = platformServer([{ provide: INITIAL_CONFIG, useValue: { document: '' } }]);

/** A real application, so that `PendingTasks` and the scheduler are the real ones. */
export async function startApplication(
  ...providers: EnvironmentProviders[]
): Promise<EnvironmentInjector> {
  const config = { providers: [provideServerRendering(), ...providers] };
  return (await createApplication(config, { platformRef })).injector;
}

const root = await startApplication();

/** Runs `create` in an injector of its own, and gives the way to destroy that. */
export function scoped<Made>(create: () => Made): [Made, () => void] {
  const injector = createEnvironmentInjector([], root);
  return [runInInjectionContext(injector, create), () => injector.destroy()];
}
