import type { StringMap } from './metadata.ts';

// Gravitino connects to catalogs, so its clients send what it takes to log in. Lakegate never connects, and shows
// properties to everyone who may load the object, so it keeps no credential. It tells one by its name or by its form.

// These run on a name's words, in lower case with one space between them.
const SECRET_WORD =
  /(passw(or)?ds?|passphrase|passcode|pwd|secrets?|token|credentials?|\bcreds|\bjaas|\bpass|user ?info)\b/;
const SECRET_KEY =
  /(access|account|admin|api|app|application|auth|client|consumer|crypto|decryption|encryption|hmac|licen[cs]e|master|private|sas|secret|security|service|session|shared|sign|signing|sse|ssh|ssl|storage|subscription|tls|keystore) ?keys?\b/;
const SECRET_HEADER = /\b(auth|authorization|cookie)( header)?$/;
/** The last word of a setting about a credential, as in `credential-providers` and `token-refresh-enabled`. */
const ABOUT_SECRET =
  / (algorithm|class|count|enabled?|endpoint|expiry|format|impl|interval|length|lifetime|method|mode|ms|policy|providers?|ratio|required|scope|seconds|secs|size|timeout|ttl|type|ur[il])$/;

/** A name with a value, as in a connection string, a query or JSON. */
const SETTING = /(?<![\w.-])([\w.-]+)(?:\s{0,8}=|\\?"\s{0,8}:)(?!\s{0,8}"?\{\{)/g;
const SIGNED_URL = /[?&;](key|sig|[\w-]{0,20}signature)=/i;
const SECRET_TEXT = /PRIVATE KEY( BLOCK)?-----|^(Authorization: )?Bearer (?!\{\{)\S+$|\beyJ[\w-]{8,400}\.eyJ/;
const BASIC_HEADER = /^(?:Authorization: )?Basic ((?:[A-Za-z0-9+/]{4}){0,1000}[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]{2})$/;
// On the web a token often stands where the user's name would.
const TOKEN_IN_URL = /https?:\/\/[^/?#\s"']+@/i;
// A colon before digits and a path is a port's.
const USER_AND_PASSWORD =
  /^(?!(mailto|sips?|xmpp|acct):)[^\s/:@]+:(?![/\s])|:\/\/[^/:@]*:(?!\d{1,5}[/?,;])|^jdbc:oracle:\w+:[^@/]+\//i;
/** What a job template has in place of a value that is given when it runs. */
const PLACEHOLDER = /^\{\{[\w.-]+\}\}$/;

export function isSecretName(name: string): boolean {
  const words = name
    .replace(/([a-z0-9])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ')
    .trim();
  return (SECRET_WORD.test(words) || SECRET_KEY.test(words) || SECRET_HEADER.test(words)) && !ABOUT_SECRET.test(words);
}

export function containsSecret(value: string): boolean {
  for (const [, name = ''] of value.matchAll(SETTING)) if (isSecretName(name)) return true;
  // Up to the last @, since a password may hold an unescaped @ or /. An image's digest follows one too.
  const address = value.replaceAll('@sha256:', ' ');
  const beforeHost = address.slice(0, Math.max(address.lastIndexOf('@'), 0));
  return (
    SIGNED_URL.test(value) ||
    TOKEN_IN_URL.test(value) ||
    SECRET_TEXT.test(value) ||
    USER_AND_PASSWORD.test(beforeHost) ||
    isBasicHeader(value)
  );
}

function isBasicHeader(value: string): boolean {
  const encoded = BASIC_HEADER.exec(value)?.[1];
  return encoded !== undefined && !/=[^=]/.test(encoded) && atob(encoded).includes(':');
}

export function isSecret(name: string, value: string): boolean {
  return !PLACEHOLDER.test(value) && (isSecretName(name) || containsSecret(value));
}

/** Leaves out the properties that are credentials, and tells `onDrop` the name of each. */
export function redactSecrets(properties: StringMap | null | undefined, onDrop?: (name: string) => void): StringMap {
  const kept: [string, string][] = [];
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (isSecret(name, value)) onDrop?.(name);
    else kept.push([name, value]);
  }
  return Object.fromEntries(kept);
}
