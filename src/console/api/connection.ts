import { type AnyVariables, Client, type CombinedError, fetchExchange, type TypedDocumentNode } from '@urql/core';
import { print } from 'graphql';
import { createClient } from 'graphql-sse';
import { inNamespace } from './rewrite.ts';

const PATIENCE_MS = 60_000;
/** For the small questions by which the console knows that its answers are current. */
export const BRIEF_PATIENCE_MS = 5000;

export class ApiError extends Error {
  readonly code: string | undefined;

  constructor(error: CombinedError | undefined) {
    const [first] = error?.graphQLErrors ?? [];
    super(first?.message ?? 'The server could not be reached.');
    this.code = typeof first?.extensions.code === 'string' ? first.extensions.code : undefined;
  }
}

export interface Credentials {
  /** The Authorization header, asked for anew with each request. */
  header(): string;
  /** Hears that the server no longer takes them. */
  refused(message: string): void;
}

/** Lakegate's API as one user. It keeps no cache: a remembered answer could be a stale yes. */
export class Api {
  readonly #client: Client;
  readonly #namespace: string | undefined;
  readonly #credentials: Credentials;

  constructor(credentials: Credentials, namespace: string | undefined) {
    this.#credentials = credentials;
    this.#namespace = namespace;
    this.#client = new Client({
      url: '/graphql',
      exchanges: [fetchExchange],
      preferGetMethod: false,
      fetchOptions: () => ({ headers: { authorization: credentials.header() } }),
    });
  }

  /** An answer with any error in it counts as none, and so does a late one. Aborting the signal drops the request. */
  query<Result>(
    document: TypedDocumentNode<Result, never>,
    variables: AnyVariables,
    signal?: AbortSignal,
    patienceMs: number = PATIENCE_MS,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const end = (): void => {
        clearTimeout(deadline);
        queueMicrotask(() => unsubscribe());
      };
      const deadline = setTimeout(() => {
        end();
        reject(new Error('The server did not answer in time.'));
      }, patienceMs);
      const { unsubscribe } = this.#client.query(this.#prepared(document), variables).subscribe(({ data, error }) => {
        end();
        if (data && !error) resolve(data);
        else reject(this.#failure(error));
      });
      signal?.addEventListener('abort', () => {
        clearTimeout(deadline);
        unsubscribe();
      });
    });
  }

  async mutate<Result, Variables extends AnyVariables>(
    document: TypedDocumentNode<Result, Variables>,
    variables: Variables,
  ): Promise<Result> {
    const { data, error } = await this.#client.mutation(this.#prepared(document), variables);
    if (data && !error) return data;
    throw this.#failure(error);
  }

  /** Calls `event` until the stream ends, and then `ended`. Gives a function that stops it. */
  listen<Result, Variables extends Record<string, unknown>>(
    document: TypedDocumentNode<Result, Variables>,
    variables: Variables,
    event: () => void,
    ended: () => void,
  ): () => void {
    const streams = createClient({
      url: '/graphql',
      retryAttempts: 0,
      headers: () => ({ authorization: this.#credentials.header() }),
    });
    const request = { query: print(this.#prepared(document)), variables };
    return streams.subscribe(request, { next: event, error: ended, complete: ended });
  }

  #prepared<Result>(document: TypedDocumentNode<Result, never>): TypedDocumentNode<Result, AnyVariables> {
    return inNamespace(document, this.#namespace);
  }

  #failure(error: CombinedError | undefined): ApiError {
    const failure = new ApiError(error);
    if (failure.code === 'UNAUTHENTICATED') this.#credentials.refused(failure.message);
    return failure;
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : 'Something went wrong.');
