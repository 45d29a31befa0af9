export type SourceUrl = string | (() => string);

/** What a `url` function gave. `from` is not enumerable, so it is neither compared nor stored. */
interface Address {
  readonly base: string;
  readonly from?: SourceUrl;
}

/** The `url` functions whose address was asked for: of a source made of several, just one. */
const addressed = /* @__PURE__ */ new WeakSet<() => string>();

export function addressOf(url: () => string): Address {
  addressed.add(url);
  return Object.defineProperty({ base: url() }, 'from', { value: url });
}

/** The URL in `address` if `url` gave it, in this page load or an earlier one; else today's. */
export function baseOf(url: SourceUrl, address: unknown): string {
  if (typeof url === 'string') return url;
  const { base, from = addressed.has(url) && url } = (address ?? {}) as Partial<Address>;
  return (from === url && base) || url();
}
