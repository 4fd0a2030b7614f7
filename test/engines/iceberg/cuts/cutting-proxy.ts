import { once } from 'node:events';
import { createServer, type IncomingMessage, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export const MOMENTS = ['before the request', 'before the answer', 'within the answer'] as const;

export interface Cut {
  /** Only requests that name this namespace count. Lakegate may still be settling an earlier change in another. */
  readonly namespace: string;
  /** Which request from now, counted from 0. */
  readonly step: number;
  readonly moment: (typeof MOMENTS)[number];
  /** Whether every later request is dropped too, as when the server has gone down. */
  readonly lasts: boolean;
}

/** Passes HTTP on to a server on loopback, and breaks the connection where it is told to. */
export async function startCuttingProxy(target: string) {
  let cut: Cut | undefined;
  let seen: string[] = [];
  const server = createServer(async (incoming, outgoing) => {
    const { method, url, headers, socket } = incoming;
    try {
      const body = await buffer(incoming);
      const due = cut && `${url} ${body}`.split(/\W/).includes(cut.namespace) ? cut : undefined;
      const step = due ? seen.push(`${method} ${url}`) - 1 : -1;
      const moment = due?.step === step ? due.moment : undefined;
      const isDown = due?.lasts && step > due.step;
      if (isDown || moment === 'before the request') return socket.destroy();
      const sent = request(new URL(url ?? '', target), { method, headers }).end(body);
      const [response] = (await once(sent, 'response')) as [IncomingMessage];
      const answer = await buffer(response);
      // An answer without a body has nothing to cut within.
      if (moment === 'before the answer' || (moment && answer.length === 0)) return socket.destroy();
      outgoing.writeHead(response.statusCode ?? 0, response.headers);
      if (moment) outgoing.write(answer.subarray(0, answer.length / 2), () => socket.destroy());
      else outgoing.end(answer);
    } catch {
      socket.destroy();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Does some work with the cut in place. Gives its error, if any, and the request that was cut, if it came to that. */
    async cutDuring(next: Cut, work: () => Promise<unknown>) {
      [cut, seen] = [next, []];
      const error = await work().then(
        () => undefined,
        (cause: Error) => cause.message,
      );
      cut = undefined;
      return { error, request: seen[next.step] };
    },
    stop: async () => server.close().closeAllConnections(),
  };
}

export type CuttingProxy = Awaited<ReturnType<typeof startCuttingProxy>>;
