import { isIP, isIPv6 } from 'node:net';
import { z } from 'zod';
import { filterValidNames } from '../../core/names.ts';
import { type LocationPrefix, parseLocation } from '../../core/objects/location.ts';
import { parseWebUrl } from '../../lib/text/web-url.ts';

// The kinds of value that settings have. Each message finishes a sentence that starts with the variable's name.

const HOST_NAME = /^[a-z0-9_]([a-z0-9_.-]*[a-z0-9_])?$/;
const MIN_SECRET_BYTES = 32;

export const text = z.string().trim();

export function createChoiceParser<const Choice extends string>(...choices: Choice[]): z.ZodType<Choice, string> {
  return text.toLowerCase().pipe(z.enum(choices, `must be one of ${choices.join(', ')}`));
}

export const trueOrFalse = text.pipe(
  z.stringbool({
    truthy: ['true', '1', 'yes', 'on'],
    falsy: ['false', '0', 'no', 'off'],
    error: 'must be true or false',
  }),
);

export function createIntegerParser(max: number, min: number = 0): z.ZodType<number, string> {
  const rule = `must be a whole number from ${min} to ${max}`;
  return text
    .refine((value) => /^\d+$/.test(value) && Number(value) >= min && Number(value) <= max, rule)
    .transform(Number);
}

/** `parse` gives a value's normal form, or undefined if it breaks the rule. */
function createParser<Value>(rule: string, parse: (value: string) => Value | undefined): z.ZodType<Value, string> {
  return text.transform((value, context) => {
    const result = parse(value);
    if (result !== undefined) return result;
    context.addIssue(rule);
    return z.NEVER;
  });
}

function createListParser<Item>(what: string, parse: (item: string) => Item | undefined): z.ZodType<Item[], string> {
  return createParser(`must be a comma-separated list of ${what}`, (value) => {
    const given = value.split(',').map((item) => item.trim());
    const items = given.filter((item) => item !== '').map(parse);
    return items.length > 0 && items.every((item) => item !== undefined) ? [...new Set(items)] : undefined;
  });
}

function parseHost(value: string): string | undefined {
  const host = value.toLowerCase().replace(/^\[(.*)\]$/, '$1');
  return isIP(host) || HOST_NAME.test(host) ? host : undefined;
}

export const host = createParser('must be a host name or an IP address, with no port', parseHost);

/** In the form of a URL's `hostname`, which is what they are compared with. */
export const hostNames = createListParser('host names, with no scheme, port or wildcard', (item) => {
  const name = parseHost(item);
  return name && URL.parse(`http://${isIPv6(name) ? `[${name}]` : name}`)?.hostname;
});

export const origins = createListParser('origins such as https://app.example.com, with no path or wildcard', (item) => {
  const url = parseWebUrl(item);
  return url && url.href === `${url.origin}/` && !url.host.includes('*') ? url.origin : undefined;
});

export const certificateNames = createListParser('names', (item) => item.toLowerCase());

export const userNames = createListParser('user names', (item) => filterValidNames([item])[0]);

export const locationPrefixes = createListParser(
  'items such as lake/hive=s3://bucket/scratch/: a metalake, a catalog and a location with no wildcard',
  (item): LocationPrefix | undefined => {
    const [, metalakeName = '', catalogName = '', uri = ''] = /^([^/]+)\/([^=]+)=(.+)$/.exec(item) ?? [];
    const [metalake, catalog] = [metalakeName, catalogName].map((name) => filterValidNames([name.trim()])[0]);
    const location = parseLocation(uri.trim());
    return metalake && catalog && location ? { metalake, catalog, location } : undefined;
  },
);

export const webUrl = createParser(
  'must be an https or http URL with no user or password',
  (value) => parseWebUrl(value)?.href,
);

export const publicUrl = createParser(
  'must be an https or http URL with no user, password, query or fragment',
  (value) => (/[?#]/.test(value) ? undefined : parseWebUrl(value)?.href.replace(/\/+$/, '')),
);

/** The parameters of OAuth that the flows set themselves. */
const FLOW_PARAMETER = /^(client_.*|code.*|response_.*|redirect_uri|grant_type|scope|state|nonce)$/;

export const signInParameters = createParser(
  'must be a query such as resource=https://example.com&prompt=consent, with each name once, and none that the flow sets itself, such as scope or client_id',
  (value) => {
    const entries = [...new URLSearchParams(value)];
    const parameters = Object.fromEntries(entries);
    const isValid = entries.every(([name]) => /^[\w.-]+$/.test(name) && !FLOW_PARAMETER.test(name));
    return isValid && value.includes('=') && Object.keys(parameters).length === entries.length ? parameters : undefined;
  },
);

export const postgresUrl = text.refine(
  // Postgres allows a user with no host, for a Unix socket; the URL standard does not.
  (value) => /^postgres(ql)?:\/\//.test(value) && URL.canParse(value.replace('@/', '@localhost/')),
  'must be a URL such as postgresql://user:password@host:5432/database, with special characters percent-encoded',
);

// Not trimmed: every byte is part of the key.
export const secret = z
  .string()
  .refine((value) => Buffer.byteLength(value) >= MIN_SECRET_BYTES, `must be at least ${MIN_SECRET_BYTES} bytes long`);

export const namespace: z.ZodType<string, string> = text.refine(
  (value) => /^[A-Z][A-Za-z0-9]{0,39}$/.test(value),
  'must be a capital letter, then up to 39 letters and digits, such as Lakegate',
);
