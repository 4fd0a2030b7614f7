import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, type Dispatcher, request } from 'undici';
import { z } from 'zod';
import { forEachYielding } from '../../lib/async/yield.ts';
import { parseJsonYielding } from '../../lib/text/parse-json-yielding.ts';
import { ListingError, toConnectionError } from '../errors.ts';
import type { TrinoConnection } from '../source.ts';

/** What one query may take. */
export interface QueryLimits {
  readonly seconds: number;
  readonly rows: number;
  readonly pageMebibytes: number;
  readonly mebibytes: number;
}

export const QUERY_LIMITS: QueryLimits = { seconds: 600, rows: 500_000, pageMebibytes: 32, mebibytes: 256 };

const MEBIBYTE = 1024 * 1024;
const TIMEOUT_MS = { connect: 5000, silence: 60_000, cancel: 1000 } as const;
const RETRIED_STATUSES = [429, 502, 503, 504];
const MAX_ATTEMPTS = 5;
const RETRY_MS = 100;

const RESULTS = z.object({
  id: z.string(),
  nextUri: z.string().nullish(),
  columns: z.array(z.unknown()).nullish(),
  // Its rows are checked in slices.
  data: z.custom<unknown[]>(Array.isArray).nullish(),
  error: z.object({ errorName: z.string().nullish() }).nullish(),
});

const STATUS_CAUSES: Readonly<Record<number, string>> = {
  401: 'it does not accept the user with this password or token',
  403: 'it turns the user away',
};
// A query's own message may hold the address or password of what lies behind a catalog, so only its name is shown.
const ERROR_ADVICE: Readonly<Record<string, string>> = {
  PERMISSION_DENIED: 'the user must be allowed to list names, which INSPECT_ACCESS on the metalake does',
  CATALOG_NOT_FOUND: 'it has no catalog of that name',
};

export const listingFailed = (cause: string): ListingError => new ListingError(`Trino cannot be listed: ${cause}.`);
const notTrino = (): ListingError => listingFailed("its answer is not that of Trino's client protocol");

function queryFailed(errorName: string | null | undefined): ListingError {
  const name = /^[A-Z_\d]{1,60}$/.exec(errorName ?? '')?.[0] ?? 'an error';
  return listingFailed(
    `a query failed with ${name}; ${ERROR_ADVICE[name] ?? "Trino's own record of it has the cause"}`,
  );
}

function toListingError(error: unknown): Error {
  if (error instanceof ListingError) return error;
  const converted = toConnectionError(error);
  return converted === error ? converted : listingFailed(converted.message.replace('sslrootcert', 'ca'));
}

const isTextRow = (row: unknown, width: number): row is string[] =>
  Array.isArray(row) && row.length === width && row.every((value) => typeof value === 'string');

/**
 * One query, on a connection of its own.
 * @see https://trino.io/docs/current/develop/client-protocol.html
 */
class Query {
  readonly #connection: TrinoConnection;
  readonly #limits: QueryLimits;
  readonly #dispatcher: Agent;
  /** Where the rest of the results is, while the query runs. */
  #next: URL | undefined;
  #bytes: number = 0;

  constructor(connection: TrinoConnection, limits: QueryLimits) {
    this.#connection = connection;
    this.#limits = limits;
    this.#dispatcher = this.#createDispatcher();
  }

  async readRows(sql: string, width: number): Promise<string[][]> {
    const rows: string[][] = [];
    let hasColumns = false;
    let page = await this.#readPage('POST', new URL('/v1/statement', this.#connection.origin), sql);
    for (;;) {
      this.#next = page.nextUri ? this.#parseNextUri(page.nextUri) : undefined;
      if (page.error) throw queryFailed(page.error.errorName);
      hasColumns ||= page.columns?.length === width;
      await forEachYielding(page.data ?? [], (row) => {
        if (!isTextRow(row, width)) throw notTrino();
        rows.push(row);
      });
      if (rows.length > this.#limits.rows)
        throw listingFailed(`it has over ${this.#limits.rows.toLocaleString('en-US')} names; keep to some schemas`);
      if (!this.#next) break;
      page = await this.#readPage('GET', this.#next);
    }
    // Even a query with no rows tells its columns, unless it never ran.
    if (!hasColumns) throw notTrino();
    return rows;
  }

  /** Fails whatever is under way. Unlike a request's signal, this also ends a connection that is still being made. */
  readonly disconnect = (): void => void this.#dispatcher.destroy();

  /** Tells Trino to stop, if the query is not over. If that fails, Trino gives it up after some minutes. */
  async cancel(): Promise<void> {
    if (!this.#next) return;
    const dispatcher = this.#createDispatcher();
    const timer = setTimeout(() => void dispatcher.destroy(), TIMEOUT_MS.cancel);
    await request(this.#next, { dispatcher, method: 'DELETE', headers: this.#headers })
      .then(({ body }) => body.dump())
      .catch(() => {});
    clearTimeout(timer);
    await dispatcher.destroy();
  }

  #createDispatcher(): Agent {
    const connect = { ca: this.#connection.ca, timeout: TIMEOUT_MS.connect };
    return new Agent({ connect, headersTimeout: TIMEOUT_MS.silence, bodyTimeout: TIMEOUT_MS.silence });
  }

  get #headers(): Record<string, string | undefined> {
    const { user, authorization } = this.#connection;
    return { authorization, 'x-trino-user': user, 'x-trino-source': 'lakegate', 'user-agent': 'lakegate' };
  }

  /** The credentials go with every request, so none goes to another origin. Nor is a redirect followed. */
  #parseNextUri(text: string): URL {
    const url = URL.parse(text);
    if (url?.origin === this.#connection.origin) return url;
    throw listingFailed('it points to another address than the url; behind a proxy, set http-server.process-forwarded');
  }

  async #readPage(method: 'GET' | 'POST', url: URL, sql?: string): Promise<z.infer<typeof RESULTS>> {
    for (let attempt = 1; ; attempt++) {
      const options = { dispatcher: this.#dispatcher, method, headers: this.#headers, body: sql };
      const { statusCode, body } = await request(url, options);
      if (statusCode === 200) {
        const json = await parseJsonYielding(await this.#readBody(body)).catch(() => undefined);
        const { data } = RESULTS.safeParse(json);
        if (!data) throw notTrino();
        return data;
      }
      await body.dump();
      if (!RETRIED_STATUSES.includes(statusCode) || attempt === MAX_ATTEMPTS)
        throw listingFailed(STATUS_CAUSES[statusCode] ?? `it answered with the status ${statusCode}`);
      await sleep(RETRY_MS * attempt);
    }
  }

  async #readBody(body: Dispatcher.ResponseData['body']): Promise<string> {
    const { pageMebibytes, mebibytes } = this.#limits;
    const chunks: Buffer[] = [];
    const start = this.#bytes;
    for await (const chunk of body) {
      this.#bytes += chunk.length;
      if (this.#bytes - start > pageMebibytes * MEBIBYTE) throw listingFailed(`an answer is over ${pageMebibytes} MiB`);
      if (this.#bytes > mebibytes * MEBIBYTE) throw listingFailed(`its answers are over ${mebibytes} MiB`);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks).toString();
  }
}

/** Runs a query of `width` columns of text, and gives all its rows or throws a `ListingError`. */
export async function queryTrino(
  connection: TrinoConnection,
  sql: string,
  width: number,
  signal: AbortSignal,
  limits: QueryLimits = QUERY_LIMITS,
): Promise<string[][]> {
  signal.throwIfAborted();
  const query = new Query(connection, limits);
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    query.disconnect();
  }, limits.seconds * 1000);
  signal.addEventListener('abort', query.disconnect);
  try {
    return await query.readRows(sql, width);
  } catch (error) {
    await query.cancel();
    signal.throwIfAborted();
    throw isLate ? listingFailed(`a query took over ${limits.seconds} seconds`) : toListingError(error);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', query.disconnect);
    query.disconnect();
  }
}
