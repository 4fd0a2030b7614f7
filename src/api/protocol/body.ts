import { isUtf8 } from 'node:buffer';
import type { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { LIMITS, limitExceeded } from '../../core/limits.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { ProtocolRequest } from './protocol.ts';

const BYTE_ORDER_MARK = 0xfeff;
const MAX_CHECKED_DEPTH = 8;

/** A body as text. Invalid UTF-8 is rejected, since a replacement character would turn a name into another name. */
export function decodeBody(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw badInput('The request body is not valid UTF-8.');
  const text = bytes.toString();
  return text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text;
}

/** Validates a value. Throws BAD_USER_INPUT with the first thing that is wrong, and where. */
export function parseValue<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const subject = issue?.path.length ? `The attribute ${quoteForMessage(issue.path.join('.'))}` : 'The request';
  throw badInput(`${subject} is wrong. ${issue?.message.slice(0, 300)}.`);
}

function requireShortLists(value: unknown, name: string, depth: number, except?: string): void {
  if (typeof value !== 'object' || value === null || name === except || depth > MAX_CHECKED_DEPTH) return;
  const isList = Array.isArray(value);
  if (isList && value.length > LIMITS.listItems)
    throw limitExceeded(`The list ${quoteForMessage(name)}`, LIMITS.listItems, 'items');
  if (isList) for (const item of value) requireShortLists(item, name, depth + 1, except);
  else for (const key in value) requireShortLists(Reflect.get(value, key), key, depth + 1, except);
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw badInput('The request body is not valid JSON.');
  }
}

/**
 * Validates a JSON body. Its lists have the limit that GraphQL's have, but for one named `longList`, which the caller limits.
 * Integers above 2^53 are rounded, so to pass a body on, send `request.body` and not this result.
 */
export function parseBody<T>({ body, parsedBody }: ProtocolRequest, schema: z.ZodType<T>, longList?: string): T {
  const value = parsedBody ?? parseJson(decodeBody(body));
  // A shorter body cannot hold a list that long.
  if (body.length > 2 * LIMITS.listItems) requireShortLists(value, 'body', 0, longList);
  return parseValue(schema, value);
}

/** Validates an `application/x-www-form-urlencoded` body, as an object of strings. No field may be repeated. */
export function parseForm<T>({ body }: ProtocolRequest, schema: z.ZodType<T>): T {
  const text = decodeBody(body);
  if (text.split('&', LIMITS.listItems + 1).length > LIMITS.listItems)
    throw limitExceeded('The form', LIMITS.listItems, 'fields');
  try {
    // URLSearchParams would put a replacement character for a bad escape.
    decodeURIComponent(text);
  } catch {
    throw badInput('The form is not percent-encoded UTF-8.');
  }
  const fields = new Map<string, string>();
  for (const [name, value] of new URLSearchParams(text)) {
    if (fields.has(name)) throw badInput(`The field ${quoteForMessage(name)} is in the form twice.`);
    fields.set(name, value);
  }
  return parseValue(schema, Object.fromEntries(fields));
}
