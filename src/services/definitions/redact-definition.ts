import { badInput } from '../../core/errors.ts';
import { containsSecret, isSecret, isSecretName } from '../../core/objects/redact-secrets.ts';
import { isJsonObject, type JsonObject } from '../../lib/text/exact-json.ts';

/** Fields whose keys the client chooses. An entry that is a credential can be left out of them. */
const SETTINGS = new Set(['content', 'properties', 'environments', 'customFields', 'configs']);
/** Fields that would mean something else with a part left out, so a credential in them is an error. */
const ADDRESSES = new Set([
  'storageLocations',
  'uris',
  'executable',
  'arguments',
  'scripts',
  'jars',
  'files',
  'archives',
]);
const OPTION_OR_HEADER = /^(-[\w.-]+|[\w.-]+:)$/;

function listTexts(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(listTexts) : [];
}

function requireNoSecret(field: string, value: unknown): void {
  const texts = listTexts(value);
  // One argument can be a whole command line, as after `sh -c`.
  const words = texts.flatMap((text) => text.split(/[\s"']+/)).filter((word) => !/^(Basic|Bearer)?$/.test(word));
  const isSecretValue = (word: string, index: number): boolean => {
    const name = words[index - 1] ?? '';
    return OPTION_OR_HEADER.test(name) && !word.startsWith('-') && isSecret(name, word);
  };
  if (texts.some(containsSecret) || words.some(isSecretValue))
    throw badInput(`The field ${field} holds a credential, and Lakegate keeps none. Send it without.`);
}

function isSecretEntry(name: string, value: unknown, isSetting: boolean): boolean {
  if (typeof value === 'string') return (isSetting || isSecretName(name)) && isSecret(name, value);
  if (isJsonObject(value)) return isSetting && isSecretName(name);
  if (Array.isArray(value)) return isSetting && listTexts(value).some((text) => isSecret(name, text));
  return isSetting && typeof value !== 'boolean' && isSecretName(name);
}

function redactValue(value: unknown, isSetting: boolean, onDrop: (name: string) => void): unknown {
  if (Array.isArray(value)) return value.map((item) => redactValue(item, isSetting, onDrop));
  return isJsonObject(value) ? redactDefinition(value, onDrop, isSetting) : value;
}

/**
 * Leaves the credentials out of a definition's settings, and tells `onDrop` the name of each. Throws for one in a location
 * or a command. Comments, SQL and default values are not examined.
 */
export function redactDefinition(
  definition: JsonObject,
  onDrop: (name: string) => void,
  isSetting: boolean = false,
): JsonObject {
  const kept: [string, unknown][] = [];
  for (const [name, value] of Object.entries(definition)) {
    if (!isSetting && ADDRESSES.has(name)) {
      requireNoSecret(name, value);
      kept.push([name, value]);
    } else if (isSecretEntry(name, value, isSetting)) onDrop(name);
    else kept.push([name, redactValue(value, isSetting || SETTINGS.has(name), onDrop)]);
  }
  return Object.fromEntries(kept);
}
