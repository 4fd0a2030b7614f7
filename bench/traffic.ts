import { connect } from 'node:net';
import { percentile } from './statistics.ts';

// Requests are built beforehand and sent on plain sockets. A heavier client would use up the cores that it shares with
// the server, and hold the bare server back most, which would flatter every ratio.

export interface Shot {
  readonly request: Buffer;
  isRight(body: string): boolean;
}

export interface Traffic {
  readonly perSecond: number;
  readonly p50: number;
  readonly p99: number;
  readonly worst: number;
}

export function shot(path: string, authorization: string, payload: object, isRight: Shot['isRight']): Shot {
  const body = JSON.stringify(payload);
  const headers = `host: 127.0.0.1\r\nauthorization: ${authorization}\r\ncontent-type: application/json\r\ncontent-length: ${Buffer.byteLength(body)}`;
  return { request: Buffer.from(`POST ${path} HTTP/1.1\r\n${headers}\r\n\r\n${body}`), isRight };
}

/** The body of the one response in `received`, once all of it is there. */
function bodyOf(received: string): string | undefined {
  const start = received.indexOf('\r\n\r\n') + 4;
  if (start < 4) return undefined;
  const length = /content-length: (\d+)/i.exec(received)?.[1];
  if (length === undefined) throw new Error('A response has no length.');
  return received.length - start >= Number(length) ? received.slice(start) : undefined;
}

/** Sends its shots in turn, going on from where the last call stopped. */
export class Gunner {
  readonly #url: URL;
  readonly shots: readonly Shot[];
  #next: number = 0;

  constructor(url: string, shots: readonly Shot[]) {
    this.#url = new URL(url);
    this.shots = shots;
  }

  /** Each connection sends its next request when it has the last one's answer. A wrong answer rejects. */
  async fire(connections: number, goesOn: (sent: number, elapsedMs: number) => boolean): Promise<Traffic> {
    const latencies: number[] = [];
    const began = performance.now();
    const first = this.#next;
    const run = (resolve: () => void, reject: (error: unknown) => void): void => {
      const socket = connect(Number(this.#url.port), this.#url.hostname).setNoDelay().setEncoding('latin1');
      let current: Shot | undefined;
      let sentAt = 0;
      let received = '';
      const send = (): void => {
        sentAt = performance.now();
        current = goesOn(this.#next - first, sentAt - began) ? this.shots[this.#next++ % this.shots.length] : undefined;
        if (current) socket.write(current.request);
        else socket.destroy();
      };
      socket.on('connect', send).on('error', reject);
      socket.on('close', () => (current ? reject(new Error('The server hung up.')) : resolve()));
      socket.on('data', (text: string) => {
        received += text;
        const body = bodyOf(received);
        if (body === undefined) return;
        latencies.push(performance.now() - sentAt);
        received = '';
        if (current?.isRight(body)) send();
        else socket.destroy(new Error(`Wrong answer ${body.slice(0, 300)} to ${current?.request.subarray(0, 600)}`));
      });
    };
    await Promise.all(Array.from({ length: connections }, () => new Promise<void>(run)));
    const perSecond = (latencies.length / (performance.now() - began)) * 1000;
    return {
      perSecond,
      p50: percentile(latencies, 0.5),
      p99: percentile(latencies, 0.99),
      worst: percentile(latencies, 1),
    };
  }

  fireFor(connections: number, ms: number): Promise<Traffic> {
    return this.fire(connections, (_sent, elapsed) => elapsed < ms);
  }

  fireEachOnce(connections: number): Promise<Traffic> {
    return this.fire(connections, (sent) => sent < this.shots.length);
  }
}
