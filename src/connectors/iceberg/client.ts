import { Agent, type Dispatcher } from 'undici';
import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { InvariantError } from '../../lib/errors.ts';
import {
  type Namespace,
  type Upstream,
  type UpstreamConfig,
  UpstreamError,
  type UpstreamRequest,
  type UpstreamResponse,
} from '../../services/iceberg/upstream.ts';
import type { IcebergConnection } from '../source.ts';
import { ConnectionLostError, type ExchangeLimits, exchange, findJson } from './exchange.ts';
import { createSignIn, type SignIn } from './sign-in.ts';

export const UPSTREAM_LIMITS: ExchangeLimits = { seconds: 60, mebibytes: 256 };

const CONNECT_TIMEOUT_MS = 5000;
const CONFIG_LIFETIME_MS = 5 * 60_000;
const MIN_REDACTED_LENGTH = 8;
const UNIT_SEPARATOR = '%1F';
const UNAUTHENTICATED_STATUSES = [401, 419];

const PROPERTIES = z
  .record(z.string(), z.unknown())
  .nullish()
  .transform((given) =>
    Object.fromEntries(
      Object.entries(given ?? {}).filter((pair): pair is [string, string] => typeof pair[1] === 'string'),
    ),
  );
const CONFIG = z.object({ defaults: PROPERTIES, overrides: PROPERTIES, endpoints: z.array(z.string()).nullish() });

interface Session {
  readonly config: UpstreamConfig;
  /** What every path starts with, encoded. */
  readonly root: string;
  readonly encodedSeparator: string;
  readonly expiresAt: number;
}

/** Keeps the escapes that the upstream wrote, and adds those that it left out. */
const encodeLoosely = (text: string): string => text.replace(/[^\w\-.~%/:@!$&'()*+,;=]/gu, encodeURIComponent);

function decodeSeparator(encoded: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch {
    throw new UpstreamError('its namespace-separator is not percent-encoded UTF-8');
  }
}

/** A server or a proxy would read each of these as another name, so the request would not be the one that was meant. */
function encodeSegment(name: string): string {
  if (/^\.{0,2}$/.test(name)) throw new InvariantError('A name that is no path segment was to be sent upstream.');
  return encodeURIComponent(name);
}

function encodePart(part: string | Namespace, { config, encodedSeparator }: Session): string {
  if (typeof part === 'string') return encodeSegment(part);
  if (part.length === 0) throw new InvariantError('An empty namespace was to be sent upstream.');
  if (part.some((level) => level.includes(config.separator)))
    throw badInput("A level of the namespace holds the upstream's own separator of levels.");
  return part.map(encodeSegment).join(encodedSeparator);
}

function formatTarget({ path, query = {} }: UpstreamRequest, session: Session): string {
  let target = session.root;
  for (const part of path) target += `/${encodePart(part, session)}`;
  let mark = '?';
  for (const [name, value] of Object.entries(query)) {
    if (value === undefined) continue;
    target += `${mark}${name}=${typeof value === 'string' ? encodeURIComponent(value) : encodePart(value, session)}`;
    mark = '&';
  }
  return target;
}

/** An error's message is relayed, and may repeat the address or the token of the request. A short text could be any word. */
function redact({ status, body }: UpstreamResponse, secrets: readonly (string | undefined)[]): UpstreamResponse {
  let text = body.toString();
  for (const secret of secrets)
    if (secret && secret.length >= MIN_REDACTED_LENGTH) text = text.replaceAll(secret, '[redacted]');
  return { status, body: Buffer.from(text) };
}

/**
 * A client of an Iceberg REST catalog, which passes bodies as bytes. It sends a change once and never again.
 * @see https://github.com/apache/iceberg/blob/main/open-api/rest-catalog-open-api.yaml
 */
export class IcebergClient implements Upstream {
  readonly #connection: IcebergConnection;
  readonly #limits: ExchangeLimits;
  readonly #origin: string;
  readonly #basePath: string;
  readonly #dispatcher: Dispatcher = new Agent({ connect: { timeout: CONNECT_TIMEOUT_MS } });
  readonly #readWrite: SignIn;
  readonly #readOnly: SignIn | undefined;
  #session: Session | undefined;
  #opening: Promise<Session> | undefined;

  constructor(connection: IcebergConnection, limits: ExchangeLimits = UPSTREAM_LIMITS) {
    this.#connection = connection;
    this.#limits = limits;
    this.#origin = new URL(connection.uri).origin;
    this.#basePath = `${connection.uri.slice(this.#origin.length)}/v1`;
    this.#readWrite = createSignIn(this.#dispatcher, connection.credentials);
    this.#readOnly = connection.readOnly && createSignIn(this.#dispatcher, connection.readOnly);
  }

  get hasReadOnlyIdentity(): boolean {
    return this.#readOnly !== undefined;
  }

  async loadConfig(): Promise<UpstreamConfig> {
    return (await this.#loadSession()).config;
  }

  async send(request: UpstreamRequest): Promise<UpstreamResponse> {
    const response = await this.#sendTo(formatTarget(request, await this.#loadSession()), request);
    // Iceberg 1.11 cannot leave out a snapshot that has statistics, which Trino writes with every insert.
    // https://github.com/apache/iceberg/issues/17538
    if (response.status === 400 && request.query?.snapshots === 'refs')
      return this.send({ ...request, query: { ...request.query, snapshots: 'all' } });
    return response;
  }

  close(): Promise<void> {
    return this.#dispatcher.destroy();
  }

  #loadSession(): Session | Promise<Session> {
    if (this.#session && Date.now() < this.#session.expiresAt) return this.#session;
    this.#opening ??= this.#openSession().finally(() => {
      this.#opening = undefined;
    });
    return this.#opening;
  }

  async #openSession(): Promise<Session> {
    const { warehouse } = this.#connection;
    const query = warehouse === undefined ? '' : `?warehouse=${encodeURIComponent(warehouse)}`;
    const response = await this.#sendTo(`${this.#basePath}/config${query}`, { method: 'GET' }).catch(
      (error: unknown) => {
        // Whatever became of this read, the request that waits for it has not been sent.
        throw error instanceof UpstreamError && error.mayHaveEffect
          ? new UpstreamError('it gave no configuration')
          : error;
      },
    );
    if (response.status !== 200)
      throw new UpstreamError(`it answered /v1/config with the status ${response.status}; check uri and warehouse`);
    const { data } = CONFIG.safeParse(findJson(response));
    if (!data) throw new UpstreamError("its answer to /v1/config is not an Iceberg REST catalog's");
    const { defaults, overrides, endpoints } = data;
    // Its `uri` is not followed, since the credentials would go along.
    const merged = { ...defaults, ...overrides };
    const prefix = encodeLoosely(merged.prefix ?? '').replace(/^\/+|\/+$/g, '');
    const encodedSeparator = encodeLoosely(merged['namespace-separator'] || UNIT_SEPARATOR);
    const separator = decodeSeparator(encodedSeparator);
    this.#session = {
      config: { defaults, overrides, endpoints: endpoints?.length ? endpoints : undefined, separator },
      root: prefix ? `${this.#basePath}/${prefix}` : this.#basePath,
      encodedSeparator,
      expiresAt: Date.now() + CONFIG_LIFETIME_MS,
    };
    return this.#session;
  }

  async #sendTo(
    path: string,
    request: Omit<UpstreamRequest, 'path'>,
    isRetry: boolean = false,
  ): Promise<UpstreamResponse> {
    const { method, body, signal } = request;
    const signIn = request.identity === 'READ_ONLY' ? this.#readOnly : this.#readWrite;
    if (!signIn) throw new InvariantError('This source has no read-only identity.');
    const authorization = await signIn.loadHeader();
    const headers = {
      authorization,
      accept: 'application/json',
      'user-agent': 'lakegate',
      'content-type': body && 'application/json',
      'x-iceberg-access-delegation': request.asksForCredentials ? 'vended-credentials' : undefined,
    };
    const mayRetry = !isRetry && (method === 'GET' || method === 'HEAD');
    let response: UpstreamResponse;
    try {
      response = await exchange(
        this.#dispatcher,
        { origin: this.#origin, path, method, headers, body },
        this.#limits,
        signal,
      );
    } catch (error) {
      if (mayRetry && error instanceof ConnectionLostError) return this.#sendTo(path, request, true);
      throw error;
    }
    if (UNAUTHENTICATED_STATUSES.includes(response.status)) {
      if (signIn.forget(authorization) && mayRetry) return this.#sendTo(path, request, true);
      throw new UpstreamError("it does not accept Lakegate's own credentials, which is not the caller's fault");
    }
    if (response.status >= 300 && response.status < 400)
      throw new UpstreamError('it answered with a redirect, which is not followed', true);
    return response.status < 400
      ? response
      : redact(response, [new URL(this.#origin).host, authorization?.replace(/^Bearer /, '')]);
  }
}
