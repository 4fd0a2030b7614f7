import type { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { LIMITS, limitExceeded } from '../../core/limits.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { isJsonObject, type JsonObject, MAX_JSON_DEPTH, parseExactJson } from '../../lib/text/exact-json.ts';
import { redactDefinition } from './redact-definition.ts';

/** Parses a JSON object and keeps its numbers exact. `what` names it, to start a sentence. */
export function parseJsonObject(text: string, what: string): JsonObject {
  let value: unknown;
  try {
    value = parseExactJson(text);
  } catch (error) {
    throw error instanceof RangeError
      ? limitExceeded(what, MAX_JSON_DEPTH, 'levels of nesting')
      : badInput(`${what} is not valid JSON.`);
  }
  if (!isJsonObject(value)) throw badInput(`${what} is not a JSON object.`);
  return value;
}

export function requireDefinitionSize(text: string, what: string): void {
  if (new TextEncoder().encode(text).length > LIMITS.definitionBytes)
    throw limitExceeded(what, LIMITS.definitionBytes, 'bytes of JSON');
}

/** Parses a definition, or a part of one, into what is kept of it. */
export function parseDefinition<T>(shape: z.ZodType<T>, text: string, what: string): T {
  requireDefinitionSize(text, what);
  const given = redactDefinition(parseJsonObject(text, what), (name) => {
    throw badInput(`${what} holds the credential ${quoteForMessage(name)}, and Lakegate keeps none. Send it without.`);
  });
  const result = shape.safeParse(given);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const where = issue?.path.length ? ` at ${quoteForMessage(issue.path.join('.'))}` : '';
  throw badInput(`${what} is wrong${where}. ${issue?.message.slice(0, 300)}.`);
}
