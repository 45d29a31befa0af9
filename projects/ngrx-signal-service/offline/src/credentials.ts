import { ɵstableKey } from 'ngrx-signal-service';
import type { ɵAddress, ɵRow, ɵWrite } from 'ngrx-signal-service/entities';
import type { OfflineStorageOptions } from './api';
import { isObject } from './format';

const BLANK = '[credential]';
/** Shorter values are not looked for in other text, where they would match by chance. */
const SHORTEST_SECRET = 6;

/** Any other header may be a credential. */
export const isStoredHeader = (name: string): boolean =>
  /^(accept(-|$)|content-|if-|prefer$)/i.test(name);

const SECRET_NAME =
  /token|secret|passw(or)?d|credential|signature|authori[sz]ation|jwt|[cx]srf|cookie|sessid$|(api|access|auth|app|private|subscription|session)_?key|(^|_)(auth|sig|pwd|otp)($|_)|^(key|session|sid|ticket)$|jsessionid/;
const CURSOR_NAME = /page|next|skip|cursor|continuation/;
/** A JSON Web Token, what follows the scheme of an `Authorization`, or a URL's `user:password`. */
const SECRET_TEXT =
  /eyJ[\w-]+\.[\w-]+\.[\w-]*|(?<=\bBearer(?: |%20|\+))[^\s"'&]+|(?<=:\/\/)[^\s/?#@]+(?=@)/g;
const PAIR = /(?<![\w.%[\]-])([\w.%[\]-]+)=([^\s&;#"'?]+)/g;

const isPlainData = (value: unknown): value is ɵRow =>
  Array.isArray(value) || {}.toString.call(value) === '[object Object]';

function textsIn(value: unknown): string[] {
  return isPlainData(value) ? Object.values(value).flatMap(textsIn) : [`${value}`];
}

/** Keeps credentials out of what is stored. It knows them by their names and their looks. */
export class Credentials {
  /** Many rows share an address. */
  #last?: readonly [key: string, blanked: ɵAddress | undefined];

  constructor(
    readonly options: OfflineStorageOptions,
    readonly presentAddress: () => ɵAddress | undefined,
  ) {}

  /** A record as the disk is to have it. */
  strip<Record extends object>(record: Record): Record {
    const { address, params, next } = record as {
      address?: ɵAddress;
      params?: ɵRow;
      next?: unknown;
    };
    return {
      ...record,
      ...(address && { address: this.#blankAddress(address) ?? address }),
      ...(isObject(params) && { params: this.#withoutBlanks(this.#blank(params) as ɵRow) }),
      ...(typeof next === 'string' && next.includes('/') && { next: this.#blank(next) }),
    };
  }

  /** The source's present address, if this one differs from it in credentials alone. */
  renew(address: ɵAddress): ɵAddress {
    const keyOf = (one: ɵAddress): string | undefined => this.#blankAddress(one)?.key;
    const blanked = `${address.key}`.includes(BLANK) ? address.key : keyOf(address);
    try {
      const present = blanked && this.presentAddress();
      return present && keyOf(present) === blanked ? present : address;
    } catch {
      // The source points nowhere for now.
      return address;
    }
  }

  /** Blanks a write's error, which may also quote a credential of its call with no name. */
  blankerFor({ request: { options }, intent }: ɵWrite): (value: unknown) => unknown {
    const secrets = Object.entries(options.headers ?? {}).flatMap(([name, value]) =>
      isStoredHeader(name) ? [] : textsIn(value).map((text) => text.replace(/^\w+ /, '')),
    );
    this.#blank([options.params, intent?.address?.value], [], secrets);
    const known = secrets
      .filter((secret) => secret.length >= SHORTEST_SECRET)
      .flatMap((secret) => [secret, encodeURIComponent(secret)]);
    return (value) => this.#blank(value, known);
  }

  #isSecret(name: string): boolean {
    const words = name
      .replace(/([a-z])([A-Z])/g, '$1_$2')
      .replace(/\W+/g, '_')
      .toLowerCase();
    return (
      this.options.isCredential?.(name) ?? (SECRET_NAME.test(words) && !CURSOR_NAME.test(words))
    );
  }

  /** A copy with blanks for the `known` secrets and any others. Those others are added to `found`. */
  #blank(value: unknown, known: readonly string[] = [], found: string[] = []): unknown {
    const hide = (secret: unknown): string => (found.push(...textsIn(secret)), BLANK);
    if (typeof value === 'string') {
      return known
        .reduce((text, secret) => text.replaceAll(secret, BLANK), value)
        .replace(SECRET_TEXT, hide)
        .replace(PAIR, (pair, name: string, text: string) =>
          this.#isSecret(name) ? `${name}=${hide(text)}` : pair,
        );
    }
    if (Array.isArray(value)) return value.map((part) => this.#blank(part, known, found));
    if (!isPlainData(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([name, part]) => [
        name,
        this.#isSecret(name) ? hide(part) : this.#blank(part, known, found),
      ]),
    );
  }

  /** They are left out, so that an interceptor can add them. */
  #withoutBlanks(params: ɵRow): ɵRow {
    return Object.fromEntries(
      Object.entries(params).flatMap(([name, part]) => {
        if (isPlainData(part) && !Array.isArray(part)) return [[name, this.#withoutBlanks(part)]];
        return textsIn(part).some((text) => text.includes(BLANK)) ? [] : [[name, part]];
      }),
    );
  }

  /** Nothing for an address that holds no credential. */
  #blankAddress(address: ɵAddress): ɵAddress | undefined {
    if (!this.#last || this.#last[0] !== address.key) {
      const found: string[] = [];
      const value = this.#blank(address.value, [], found);
      this.#last = [address.key, found.length ? { value, key: ɵstableKey(value) } : undefined];
    }
    return this.#last[1];
  }
}
