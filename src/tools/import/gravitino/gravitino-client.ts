import { decodeJwt } from 'jose';
import { z } from 'zod';
import type { Environment } from '../../../lib/environment.ts';
import { CliError } from '../../../lib/errors.ts';
import { CLI_TIMEOUT_MS, findAuthorization, requireServerUrl } from '../../api-client/environment.ts';
import { type Fetch, fetchJson } from '../../api-client/http.ts';
import { createProxyFetch } from '../../api-client/proxy-fetch.ts';
import { RESPONSES } from './responses.ts';

const ERROR_RESPONSE = z.object({ type: z.string().optional(), message: z.string().optional() });
const MAX_MESSAGE_LENGTH = 200;

/** How many requests an import has under way. */
export const CONCURRENCY = { concurrency: 8 };

/** An error response from Gravitino. */
export class GravitinoRequestError extends CliError {
  /** True if this server, or this kind of catalog, has no such route. */
  readonly isUnsupported: boolean;

  constructor(message: string, isUnsupported: boolean) {
    super(message);
    this.isUnsupported = isUnsupported;
  }
}

/** The name by which Gravitino knows a caller unless it is set up otherwise. Undefined for a token that does not tell. */
function findDefaultCaller({ GRAVITINO_TOKEN: token, GRAVITINO_USER: user }: Environment): string | undefined {
  if (!token?.trim()) return user?.trim() || 'anonymous';
  try {
    return decodeJwt(token.trim()).sub;
  } catch {
    return undefined;
  }
}

/** A client for one metalake of a running Gravitino. It has credentials of its own: Lakegate's are never sent there. */
export class GravitinoClient {
  readonly #base: URL;
  readonly #metalakePath: string;
  readonly #defaultCaller: string | undefined;
  readonly #fetch: Fetch;
  readonly #headers: Record<string, string> = { accept: 'application/vnd.gravitino.v1+json' };

  constructor(url: string, metalake: string, env: Environment) {
    this.#base = requireServerUrl(url, '--from-gravitino');
    this.#base.pathname = `${this.#base.pathname.replace(/(\/api)?\/*$/, '')}/api`;
    this.#metalakePath = `/metalakes/${encodeURIComponent(metalake)}`;
    this.#defaultCaller = findDefaultCaller(env);
    this.#fetch = createProxyFetch(env);
    const authorization = findAuthorization(env, 'GRAVITINO');
    if (authorization) this.#headers.authorization = authorization;
  }

  /** Reads the caller's name. A server that is too old to tell it is taken to go by the credentials as they stand. */
  async readCaller(): Promise<string | undefined> {
    try {
      return await this.#get(RESPONSES.caller, '/authn/me', 'authn/me');
    } catch (error) {
      if (error instanceof GravitinoRequestError && error.isUnsupported) return this.#defaultCaller;
      throw error;
    }
  }

  read<T>(responseSchema: z.ZodType<T>, path: readonly string[], query: string = ''): Promise<T> {
    const subpath = path.map((part) => `/${encodeURIComponent(part)}`).join('');
    return this.#get(responseSchema, this.#metalakePath + subpath + query, subpath.slice(1) || 'the metalake');
  }

  async #get<T>(responseSchema: z.ZodType<T>, path: string, label: string): Promise<T> {
    const { status, body } = await fetchJson(
      new URL(this.#base.pathname + path, this.#base),
      {
        headers: this.#headers,
      },
      CLI_TIMEOUT_MS,
      this.#fetch,
    );
    const what = `Gravitino's answer for ${label}`;
    if (status !== 200) {
      const { type, message } = ERROR_RESPONSE.safeParse(body).data ?? {};
      const advice =
        status === 401 || status === 403 ? " Set GRAVITINO_USER or GRAVITINO_TOKEN to the metalake's owner." : '';
      const cause = message ? `: ${message.split('\n')[0]?.slice(0, MAX_MESSAGE_LENGTH).replace(/\.$/, '')}` : '';
      throw new GravitinoRequestError(
        `${what} has status ${status}${cause}.${advice}`,
        type === 'UnsupportedOperationException' || (status === 404 && !type?.startsWith('NoSuch')),
      );
    }
    const { success, data } = responseSchema.safeParse(body);
    if (!success) throw new CliError(`${what} is not in the form of its REST API.`);
    return data;
  }
}
