import type { Request } from 'express';
import { Refusal } from '../refusal.ts';

/** Says what is wrong with a field's value, if anything is. */
export type Rule = (value: unknown) => string | undefined;

interface Shape<Fields> {
  readonly rules: Readonly<Record<keyof Fields, Rule>>;
  /** Checked even if the body leaves them out. */
  readonly required?: readonly (keyof Fields & string)[];
  /** The server's own fields, which a client may send back with the rest of a row. */
  readonly ignored?: readonly string[];
}

/** The fields of a request's body. Refuses with a 422 that names every bad one. */
export function readFields<Fields>(
  request: Request,
  { rules, required = [], ignored = [] }: Shape<Fields>,
): Fields {
  if (!request.is('json') || Array.isArray(request.body)) {
    throw new Refusal(400, 'The body must be a JSON object, sent as application/json.');
  }
  const ruleOf = new Map<string, Rule>(Object.entries(rules));
  const names = [...required, ...Object.keys(request.body)].filter(
    (name) => !ignored.includes(name),
  );

  const errors = names.flatMap((name) => {
    const rule = ruleOf.get(name);
    const error = rule ? rule(request.body[name]) : `There is no field "${name}".`;
    return error ? [[name, error]] : [];
  });
  if (errors.length > 0) throw new Refusal(422, errors[0][1], Object.fromEntries(errors));
  return Object.fromEntries(names.map((name) => [name, request.body[name]])) as Fields;
}

export function isText(value: unknown): value is string {
  return typeof value === 'string' && value.trim() !== '';
}
