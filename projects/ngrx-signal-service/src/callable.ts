import type { Signal } from '@angular/core';
import type { ErasedMembers } from './service';

/** A service as one function that carries its members. */
export function toCallable(members: ErasedMembers, state: Signal<unknown>): unknown {
  const { request } = members;
  const call = (...input: Parameters<typeof request>): unknown => request(...input);
  return Object.assign(call, members, { state, destroy: request.destroy });
}
