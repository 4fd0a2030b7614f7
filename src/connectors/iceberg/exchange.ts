import type { Dispatcher } from 'undici';
import { concatYielding } from '../../lib/async/concat-yielding.ts';
import { UpstreamError, type UpstreamResponse } from '../../services/iceberg/upstream.ts';
import { toConnectionError } from '../errors.ts';

const MEBIBYTE = 1024 * 1024;
const TIMED_OUT = /^UND_ERR_\w+_TIMEOUT$/;

/** What one exchange may take. */
export interface ExchangeLimits {
  readonly seconds: number;
  readonly mebibytes: number;
}

/** The connection broke before any answer came, as when the other side closes one that it took to be idle. */
export class ConnectionLostError extends UpstreamError {}

function toUpstreamError(error: Error, isSent: boolean): Error {
  const code = 'code' in error ? String(error.code) : '';
  if (TIMED_OUT.test(code)) return new UpstreamError('it did not answer in time', isSent);
  if (isSent) return new ConnectionLostError('the connection broke', true);
  const converted = toConnectionError(error);
  if (converted === error) return error;
  return new UpstreamError(converted.message.replace('with sslrootcert', 'in NODE_EXTRA_CA_CERTS'));
}

/**
 * Sends one request and reads the whole answer. The path goes out exactly as it is given, and no redirect is followed.
 * Only undici's lowest level tells whether a request that failed had been written.
 */
export function exchange(
  dispatcher: Dispatcher,
  options: Dispatcher.DispatchOptions,
  limits: ExchangeLimits,
  signal?: AbortSignal,
): Promise<UpstreamResponse> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const chunks: Buffer[] = [];
    let [status, size, isOver] = [0, 0, false];
    let abortRequest: (() => void) | undefined;
    const end = (): void => {
      isOver = true;
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
    };
    const fail = (error: unknown): void => {
      end();
      reject(error);
      abortRequest?.();
    };
    const onAbort = (): void => fail(signal?.reason);
    const onLate = (): void => fail(new UpstreamError('it did not answer in time', abortRequest !== undefined));
    const timer = setTimeout(onLate, limits.seconds * 1000);
    signal?.addEventListener('abort', onAbort);
    // Otherwise undici could send a request again after a broken connection.
    dispatcher.dispatch(
      { ...options, idempotent: false },
      {
        onConnect(abort) {
          if (isOver) abort();
          else abortRequest = abort;
        },
        onHeaders(statusCode) {
          status = statusCode;
          return true;
        },
        onData(chunk) {
          size += chunk.length;
          if (size <= limits.mebibytes * MEBIBYTE) chunks.push(chunk);
          else fail(new UpstreamError(`an answer is over ${limits.mebibytes} MiB`, true));
          return true;
        },
        onComplete() {
          end();
          resolve(Promise.resolve(concatYielding(chunks)).then((body) => ({ status, body })));
        },
        onError(error) {
          end();
          reject(toUpstreamError(error, abortRequest !== undefined));
        },
      },
    );
  });
}

/** The JSON of a short answer, or undefined if it is none. */
export function findJson({ body }: UpstreamResponse): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}
