// What the Iceberg front needs of the catalog behind it. `connectors/iceberg` implements it.

/** A namespace's levels, outermost first. */
export type Namespace = readonly string[];

/** Whom Lakegate signs in as. `READ_ONLY` requires that the source has such an identity. */
export type UpstreamIdentity = 'READ_WRITE' | 'READ_ONLY';

export interface UpstreamRequest {
  readonly method: 'GET' | 'HEAD' | 'POST' | 'DELETE';
  /** The segments after the upstream's prefix, not encoded. */
  readonly path: readonly (string | Namespace)[];
  readonly query?: Readonly<Record<string, string | Namespace | undefined>>;
  readonly body?: Uint8Array;
  /** `READ_WRITE` unless it is given. */
  readonly identity?: UpstreamIdentity;
  /** Whether to ask the upstream to vend storage credentials. Some do so unasked. */
  readonly asksForCredentials?: boolean;
  /** Give it to a read only, since a write must finish. */
  readonly signal?: AbortSignal;
}

export interface UpstreamResponse {
  readonly status: number;
  readonly body: Buffer;
}

/** The upstream's own configuration. It may hold secrets, so a client gets only chosen keys of it. */
export interface UpstreamConfig {
  readonly defaults: Readonly<Record<string, string>>;
  readonly overrides: Readonly<Record<string, string>>;
  /** Undefined if it lists none, which stands for the specification's default set. */
  readonly endpoints: readonly string[] | undefined;
  /** What it joins a namespace's levels with, decoded. */
  readonly separator: string;
}

/** The upstream gave no usable answer. The message is a sentence, and holds no address or secret. */
export class UpstreamError extends Error {
  /** Whether the upstream may have carried out the request. */
  readonly mayHaveEffect: boolean;

  constructor(cause: string, mayHaveEffect: boolean = false) {
    super(`The upstream catalog cannot be used: ${cause}.`);
    this.mayHaveEffect = mayHaveEffect;
  }
}

export interface Upstream {
  readonly hasReadOnlyIdentity: boolean;
  /** It is kept for some minutes. */
  loadConfig(): Promise<UpstreamConfig>;
  /** Gives any answer but a redirect or a refusal of Lakegate's own credentials, for which it throws an `UpstreamError`. */
  send(request: UpstreamRequest): Promise<UpstreamResponse>;
  close(): Promise<void>;
}
