import { LRUCache } from 'lru-cache';
import type { StorageLocation } from '../../core/objects/location.ts';
import type { StringMap } from '../../core/objects/metadata.ts';
import type { CredentialIssuer, IssuedKeys, IssueRequest } from '../../services/credential-vending/issuer.ts';
import type { S3Settings } from '../source.ts';
import { findPolicyObjection, formatSessionPolicy } from './session-policy.ts';
import type { Sts } from './sts-client.ts';

const MAX_CACHED_SESSIONS = 2000;
const MAX_SESSION_NAME_LENGTH = 64;
// Java's client asks again five minutes before the end, so it must always get well over that.
const REUSED_SHARE_OF_LIFE = 1 / 3;

interface CachedKeys {
  readonly keys: Promise<IssuedKeys>;
  reuseUntil: number;
}

const toSessionName = (user: string): string =>
  `lakegate-${user.replace(/[^\w+=,.@-]/gu, '_')}`.slice(0, MAX_SESSION_NAME_LENGTH);

/**
 * Issues S3 credentials by assuming a role. A session is used again for the same user, place and access, which saves
 * the call and never the decision: every caller has been authorized just before.
 */
export class S3Issuer implements CredentialIssuer {
  readonly clientConfig: StringMap;
  readonly lifetimeMs: number;
  readonly #settings: S3Settings;
  readonly #cache = new LRUCache<string, CachedKeys>({ max: MAX_CACHED_SESSIONS });
  #sts: Promise<Sts> | undefined;

  constructor(settings: S3Settings) {
    const { region, endpoint } = settings;
    this.#settings = settings;
    this.lifetimeMs = settings.lifetimeSeconds * 1000;
    this.clientConfig = {
      'client.region': region,
      's3.region': region,
      ...(endpoint && { 's3.endpoint': endpoint, 's3.path-style-access': 'true' }),
    };
  }

  findObjection(location: StorageLocation): string | undefined {
    return findPolicyObjection(this.#settings, location);
  }

  issue({ location, access, user }: IssueRequest): Promise<IssuedKeys> {
    const policy = formatSessionPolicy(this.#settings, location, access);
    const key = `${user}\n${policy}`;
    const askedAt = Date.now();
    const known = this.#cache.get(key);
    if (known && askedAt < known.reuseUntil) return known.keys;
    const cached = { keys: this.#assumeRole(user, policy), reuseUntil: Number.POSITIVE_INFINITY };
    this.#cache.set(key, cached);
    cached.keys.then(
      ({ expiresAt }) => {
        const lifeMs = Math.min(expiresAt - askedAt, this.lifetimeMs);
        cached.reuseUntil = askedAt + lifeMs * REUSED_SHARE_OF_LIFE;
      },
      () => {
        cached.reuseUntil = 0;
      },
    );
    return cached.keys;
  }

  async close(): Promise<void> {
    (await this.#sts)?.close();
  }

  async #assumeRole(user: string, policy: string): Promise<IssuedKeys & { readonly expiresAt: number }> {
    this.#sts ??= import('./sts-client.ts').then(({ createSts }) => createSts(this.#settings));
    const session = await (await this.#sts).assumeRole(toSessionName(user), policy);
    const config = {
      ...this.clientConfig,
      's3.access-key-id': session.accessKeyId,
      's3.secret-access-key': session.secretAccessKey,
      's3.session-token': session.sessionToken,
      's3.session-token-expires-at-ms': String(session.expiresAt),
    };
    return { config, expiresAt: session.expiresAt };
  }
}
