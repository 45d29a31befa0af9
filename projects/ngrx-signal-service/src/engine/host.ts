import { EnvironmentInjector, ErrorHandler, Injector, runInInjectionContext } from '@angular/core';

/** Runs users' code on behalf of an injector, also while that injector is being destroyed. */
export interface Host {
  readonly run: <Result>(code: () => Result) => Result;
  /** Like `run`, but what `code` throws goes to the `ErrorHandler`. */
  readonly guard: (code: () => unknown) => void;
  readonly report: (error: unknown) => void;
}

export function createHost(injector: Injector): Host {
  // An environment injector refuses all use before its destroy hooks run, so the callbacks for
  // the last events get its parent.
  const parent = injector.get(EnvironmentInjector, null, { skipSelf: true });
  const usable = (): Injector =>
    !(injector as EnvironmentInjector).destroyed
      ? injector
      : parent && !parent.destroyed
        ? parent
        : Injector.NULL;

  const run: Host['run'] = (code) => runInInjectionContext(usable(), code);

  const report: Host['report'] = (error) => {
    try {
      // Looked up late, because an ErrorHandler may itself inject a service.
      usable().get(ErrorHandler).handleError(error);
    } catch {
      console.error(error);
    }
  };

  const guard: Host['guard'] = (code) => {
    try {
      const result = run(code);
      if (result instanceof Promise) result.catch(report);
    } catch (error) {
      report(error);
    }
  };

  return { run, guard, report };
}
