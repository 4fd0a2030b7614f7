import type { IncomingMessage } from 'node:http';
import type { Protocol } from '../../api/protocol/protocol.ts';
import { badInput } from '../../core/errors.ts';
import { LIMITS, limitExceeded } from '../../core/limits.ts';
import { paceStream } from '../../lib/async/pace-stream.ts';
import { yieldToEventLoop } from '../../lib/async/yield.ts';
import { MAX_BODY_VALUES, type Permit, SMALL_BODY_BYTES } from './admission.ts';
import { JsonValueCounter } from './json-value-counter.ts';

/** A longer body is parsed in pieces, between which other requests run. */
export const MAX_WHOLE_BODY_BYTES = 256 * 1024;

function requireWithinLimit(bytes: number, limit: number): void {
  if (bytes > limit) throw limitExceeded('The request body', limit, 'bytes');
}

// Counting costs half as much as parsing, so a body as short as a usual batch of checks is only estimated, generously.
const MAX_ESTIMATED_BYTES = 256 * 1024;
const ESTIMATED_BYTES_PER_VALUE = 8;

/** Gives a function that takes room for the values in each chunk of one body. */
function createValueMeter(permit: Permit, declaredBytes: number): (chunk: Buffer) => void {
  if (declaredBytes <= MAX_ESTIMATED_BYTES)
    return ({ length }) => permit.addBodyValues(Math.ceil(length / ESTIMATED_BYTES_PER_VALUE));
  const counter = new JsonValueCounter();
  let total = 0;
  return (chunk) => {
    const values = counter.count(chunk);
    total += values;
    if (total > MAX_BODY_VALUES) throw limitExceeded('The request body', MAX_BODY_VALUES, 'JSON values');
    permit.addBodyValues(values);
  };
}

/** Takes room for the values of a body that was read without that, before it is parsed. */
export async function meterWholeBody(body: Buffer, permit: Permit): Promise<void> {
  if (body.length <= SMALL_BODY_BYTES) return;
  const meterValues = createValueMeter(permit, body.length);
  for (let start = 0; start < body.length; start += SMALL_BODY_BYTES) {
    meterValues(body.subarray(start, start + SMALL_BODY_BYTES));
    await yieldToEventLoop();
  }
}

const bodyCutShort = (): Error => badInput('The request body was cut short.');

/** Reads the whole body. After an error the rest is discarded rather than cut off, so that the client gets to read why. */
export function readBody(
  request: IncomingMessage,
  permit: Permit,
  {
    maxBodyBytes: maxBytes = LIMITS.bodyBytes,
    readsLargeBodies,
  }: Pick<Protocol, 'maxBodyBytes' | 'readsLargeBodies'> = {},
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // The client may have left while its token was being verified, and then no event is to come.
    if (request.destroyed) throw bodyCutShort();
    const declaredBytes = Number(request.headers['content-length']);
    requireWithinLimit(declaredBytes, maxBytes);
    let chunks: Buffer[] | undefined = [];
    let size = 0;
    let meterValues: ((chunk: Buffer) => void) | undefined;
    const fail = (error: unknown): void => {
      chunks = undefined;
      reject(error);
    };
    request.on('data', (chunk: Buffer) => {
      if (!chunks) return;
      try {
        size += chunk.length;
        requireWithinLimit(size, maxBytes);
        permit.addBodyBytes(chunk.length);
        chunks.push(chunk);
        if (meterValues) meterValues(chunk);
        else if (size > SMALL_BODY_BYTES && !readsLargeBodies) {
          meterValues = createValueMeter(permit, declaredBytes);
          for (const each of chunks) meterValues(each);
        }
        paceStream(request, chunk);
      } catch (error) {
        fail(error);
      }
    });
    request.on('error', () => fail(bodyCutShort()));
    request.on('end', () => {
      if (chunks) resolve(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks));
    });
  });
}
