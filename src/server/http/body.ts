import type { IncomingMessage } from 'node:http';
import { badInput } from '../../model/errors.ts';
import { LIMITS, limitExceeded } from '../../model/limits.ts';

// A replacement character would silently turn a name into another name.
const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** The body as text. Past the limit the rest is discarded rather than cut off, so that the client gets to read the 413. */
export function readBody(request: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    const refuse = (): void => reject(limitExceeded('The request body', LIMITS.bodyBytes, 'bytes'));
    if (Number(request.headers['content-length']) > LIMITS.bodyBytes) return refuse();
    let chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= LIMITS.bodyBytes) chunks.push(chunk);
      else if (size - chunk.length <= LIMITS.bodyBytes) {
        chunks = [];
        refuse();
      }
    });
    request.on('error', () => reject(badInput('The request body was cut short.')));
    request.on('end', () => {
      try {
        resolve(UTF8.decode(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)));
      } catch {
        reject(badInput('The request body is not valid UTF-8.'));
      }
    });
  });
}
