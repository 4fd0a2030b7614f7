import { z } from 'zod';
import type { StringMap } from '../../core/objects/metadata.ts';
import type { StorageAccess, StorageCredential } from './issuer.ts';

const MAX_RELAYED = 16;

interface Store {
  /** The key without which nothing of this store is relayed. A key that never expires is the upstream's own. */
  readonly token: RegExp;
  readonly expiry: RegExp;
  readonly others: RegExp;
}

const STORES: readonly Store[] = [
  {
    token: /^s3\.session-token$/,
    expiry: /^s3\.session-token-expires-at-ms$/,
    others: /^(s3\.(access-key-id|secret-access-key|endpoint|region|path-style-access)|client\.region)$/,
  },
  {
    token: /^gcs\.oauth2\.token$/,
    expiry: /^gcs\.oauth2\.token-expires-at$/,
    others: /^gcs\.(project-id|service\.host)$/,
  },
  {
    token: /^adls\.sas-token(\.[\w.-]+)?$/,
    expiry: /^adls\.sas-token-expires-at-ms(\.[\w.-]+)?$/,
    others: /^adls\.account-name$/,
  },
];

const CONFIG = z.record(z.string(), z.unknown()).catch({});
const LISTED = z.array(z.object({ prefix: z.string(), config: CONFIG })).catch([]);

function selectKeys(given: Record<string, unknown>): Pick<StorageCredential, 'config' | 'expiresAt'> | undefined {
  const entries = Object.entries(given).filter((entry): entry is [string, string] => typeof entry[1] === 'string');
  const store = STORES.find(({ token }) => entries.some(([key, value]) => token.test(key) && value !== ''));
  if (!store) return undefined;
  const { token, expiry, others } = store;
  const config: StringMap = Object.fromEntries(
    entries.filter(([key]) => token.test(key) || expiry.test(key) || others.test(key)),
  );
  const time = entries.find(([key]) => expiry.test(key))?.[1] ?? '';
  return { config, expiresAt: /^\d{1,14}$/.test(time) ? Number(time) : undefined };
}

/**
 * The temporary credentials in an upstream catalog's answer, with only the keys that are known to be needed. `config`
 * and `listed` are its members `config` and `storage-credentials`, and `access` is that of the identity that asked.
 */
export function selectRelayed(
  config: unknown,
  listed: unknown,
  location: string,
  access: StorageAccess,
): StorageCredential[] {
  const given = LISTED.parse(listed).slice(0, MAX_RELAYED);
  const toCredentials = (prefix: string, keys: Record<string, unknown>): StorageCredential[] => {
    const selected = selectKeys(keys);
    return selected ? [{ ...selected, prefix, access }] : [];
  };
  const found = given.flatMap((each) => toCredentials(each.prefix, each.config));
  return found.length > 0 ? found : toCredentials(location, CONFIG.parse(config));
}
