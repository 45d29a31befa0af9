import {
  DestroyRef,
  EnvironmentInjector,
  ErrorHandler,
  inject,
  InjectionToken,
  Injector,
  NgZone,
  runInInjectionContext,
} from '@angular/core';

/** Ends with the application, which destroys its root injector but none of its routes'. */
const APPLICATION = /* @__PURE__ */ new InjectionToken('application', {
  factory: () => inject(DestroyRef),
});

/** Runs users' code on behalf of an injector, also while that injector is being destroyed. */
export interface Host {
  readonly run: <Result>(code: () => Result) => Result;
  /** Like `run`, but what `code` throws goes to the `ErrorHandler`. */
  readonly guard: (code: () => unknown) => void;
  readonly report: (error: unknown) => void;
  /** With zone.js, timers that `code` starts do not hold the application unstable. */
  readonly outsideZone: <Result>(code: () => Result) => Result;
  /** With zone.js, change detection follows `code`. */
  readonly insideZone: <Result>(code: () => Result) => Result;
  /** It is `destroyed` already while the destroy hooks run. */
  readonly application: DestroyRef | null;
  /** Returns the way to take `end` back. */
  readonly onApplicationEnd: (end: () => void) => () => void;
}

/** Returns the way to take `end` back, which is safe also after the destruction. */
export function onDestroy(ref: DestroyRef | null, end: () => void): () => void {
  const remove = ref?.onDestroy(end);
  return () => ref?.destroyed || remove?.();
}

/** Unless it `switchesZones`, the host leaves all code in the zone that it was called in. */
export function createHost(injector: Injector, switchesZones = true): Host {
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
      const result = run(code) as Promise<unknown> | undefined;
      // With zone.js, what an `async` function returns is no instance of the global Promise.
      if (result?.[Symbol.toStringTag] === 'Promise') result.catch(report);
    } catch (error) {
      report(error);
    }
  };

  const zone = switchesZones && injector.get(NgZone, null);
  const application = injector.get(APPLICATION, null);

  return {
    run,
    guard,
    report,
    outsideZone: (code) => (zone ? zone.runOutsideAngular(code) : code()),
    insideZone: (code) => (zone ? zone.run(code) : code()),
    application,
    onApplicationEnd: (end) => onDestroy(application, end),
  };
}
