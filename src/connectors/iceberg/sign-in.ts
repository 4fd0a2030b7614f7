import type { Dispatcher } from 'undici';
import { z } from 'zod';
import { type TokenLifetime, toTokenLifetime } from '../../lib/token-lifetime.ts';
import { UpstreamError } from '../../services/iceberg/upstream.ts';
import type { ClientCredentials, UpstreamCredentials } from '../source.ts';
import { exchange, findJson } from './exchange.ts';

const LIMITS = { seconds: 15, mebibytes: 1 };
const TOKEN = z.object({ access_token: z.string().regex(/^[ -~]+$/), expires_in: z.coerce.number().optional() });

interface Token extends TokenLifetime {
  readonly header: string;
}

/** Gives the Authorization header of one identity. */
export interface SignIn {
  loadHeader(): Promise<string | undefined> | string | undefined;
  /** Forgets a header that was refused. True if the next one may differ. */
  forget(header: string | undefined): boolean;
}

async function fetchToken(dispatcher: Dispatcher, credentials: ClientCredentials): Promise<Token> {
  const { clientId, clientSecret, scope, tokenUri } = credentials;
  const { origin, pathname: path } = new URL(tokenUri);
  const form = { grant_type: 'client_credentials', client_secret: clientSecret, scope };
  const body = new URLSearchParams(clientId === undefined ? form : { ...form, client_id: clientId }).toString();
  const headers = { 'content-type': 'application/x-www-form-urlencoded', accept: 'application/json' };
  const response = await exchange(dispatcher, { origin, path, method: 'POST', headers, body }, LIMITS).catch(
    (error: unknown) => {
      throw error instanceof UpstreamError ? new UpstreamError('its token server gave no answer') : error;
    },
  );
  // Its body may repeat the credential.
  if (response.status !== 200)
    throw new UpstreamError(`its token server answered Lakegate's credential with the status ${response.status}`);
  const { data } = TOKEN.safeParse(findJson(response));
  if (!data) throw new UpstreamError('its token server gave no token');
  return { header: `Bearer ${data.access_token}`, ...toTokenLifetime(data.expires_in) };
}

export function createSignIn(dispatcher: Dispatcher, credentials: UpstreamCredentials | undefined): SignIn {
  if (!credentials || 'token' in credentials) {
    const header = credentials && `Bearer ${credentials.token}`;
    return { loadHeader: () => header, forget: () => false };
  }
  let token: Token | undefined;
  let renewal: Promise<string> | undefined;
  const renew = async (): Promise<string> => {
    try {
      token = await fetchToken(dispatcher, credentials);
    } catch (error) {
      if (!token || Date.now() >= token.expiresAt) throw error;
    } finally {
      renewal = undefined;
    }
    return token.header;
  };
  return {
    loadHeader() {
      if (token && Date.now() < token.renewAt) return token.header;
      renewal ??= renew();
      return renewal;
    },
    forget(header) {
      if (token?.header === header) token = undefined;
      return true;
    },
  };
}
