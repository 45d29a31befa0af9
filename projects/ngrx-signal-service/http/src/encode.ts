import { HttpParams, type HttpParameterCodec } from '@angular/common/http';

type Field = readonly [name: string, value: unknown];

/** The query string of `params` and `query`. Where they share a name, the query wins. */
export function toHttpParams(params: unknown, query: unknown): HttpParams {
  for (const given of [params, query]) {
    if (given && (typeof given !== 'object' || Symbol.iterator in given)) {
      throw Error(
        `restSource: a query is an object such as { name: 'fern' }, not ${JSON.stringify(given)}.`,
      );
    }
  }
  // Angular's own encoder leaves `/`, `?`, `;` and `=` as they are. Nothing here is ever decoded.
  const encoder: Partial<HttpParameterCodec> = {
    encodeKey: encodeURIComponent,
    encodeValue: encodeURIComponent,
  };
  return fieldsOf({ ...(params as object), ...(query as object) }).reduce(
    (all, [name, value]) => (value == null ? all : all.append(name, value as string)),
    new HttpParams({ encoder: encoder as HttpParameterCodec }),
  );
}

/** The body as it is, or as multipart if it holds a file, which JSON would send as `{}`. */
export function toBody(body: unknown): unknown {
  const json = asJson(body);
  if (!hasFields(json) || !holdsBlob(json)) return body;
  const form = new FormData();
  for (const [name, value] of fieldsOf(json)) {
    // An empty field is how a form clears a value.
    if (value !== undefined) form.append(name, (value ?? '') as string);
  }
  return form;
}

export function holdsBlob(value: unknown): boolean {
  const json = asJson(value);
  return json instanceof Blob || (hasFields(json) && Object.values(json).some(holdsBlob));
}

/** What JSON would write in its place: for a date, ISO text. */
function asJson(value: unknown): unknown {
  return (value as Partial<Date> | undefined)?.toJSON?.() ?? value;
}

function hasFields(value: unknown): value is object {
  return !!value && typeof value === 'object' && !(value instanceof Blob);
}

function fieldsOf(record: object): Field[] {
  return Object.entries(record).flatMap(([name, value]) => flatten(name, value, ''));
}

/** Gives `tag=a&tag=b`, `sort[id]=-1`, `id[in][]=1` and `or[0][bed]=north`. */
function flatten(name: string, given: unknown, itemSuffix = '[]'): Field[] {
  const value = asJson(given);
  // Left out, these would be filters that match every row.
  if (value instanceof Set || value instanceof Map) {
    throw Error(`restSource: "${name}" is a Set or a Map. Give an array or a plain object.`);
  }
  if (value instanceof Date) throw Error(`restSource: "${name}" is an invalid date.`);
  if (Array.isArray(value)) {
    return value.flatMap((item, index) =>
      flatten(name + (hasFields(asJson(item)) ? `[${index}]` : itemSuffix), item),
    );
  }
  return hasFields(value)
    ? Object.entries(value).flatMap(([key, field]) => flatten(`${name}[${key}]`, field))
    : [[name, value]];
}
