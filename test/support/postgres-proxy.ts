import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** Runs `work` while this process's monotonic clock all but stands still. */
async function withSlowClock(work: () => Promise<unknown>): Promise<void> {
  const now = performance.now.bind(performance);
  const startedAt = now();
  performance.now = () => startedAt + (now() - startedAt) / 100_000;
  try {
    await work();
  } finally {
    Reflect.deleteProperty(performance, 'now');
  }
}

interface Breakpoint {
  pattern: RegExp;
  onHit(release: () => void): void;
}

/** Sits between a node and its Postgres, to count statements on the wire and to delay or break what passes. */
export async function startPostgresProxy(databaseUrl: string) {
  const target = new URL(databaseUrl);
  const statements: string[] = [];
  const sockets = new Set<Socket>();
  let breakpoints: Breakpoint[] = [];
  let refusing = false;
  let frozen = false;

  function relay(client: Socket) {
    if (refusing) return void client.destroy();
    const server = connect(Number(target.port), target.hostname);
    const prepared = new Map<string, string>();
    let unread = Buffer.alloc(0);
    let started = false;
    let held: Buffer[] | undefined;

    function onStatement(sql: string) {
      if (!sql.startsWith('SET jit')) statements.push(sql);
      const breakpoint = breakpoints.find(({ pattern }) => pattern.test(sql));
      if (!breakpoint) return;
      breakpoints = breakpoints.filter((other) => other !== breakpoint);
      held = [];
      server.once('data', () =>
        breakpoint.onHit(() => {
          client.write(Buffer.concat(held ?? []));
          held = undefined;
        }),
      );
    }

    client.on('data', (chunk) => {
      if (frozen) return;
      unread = Buffer.concat([unread, chunk]);
      // Every message but the first starts with a type byte.
      for (
        let offset = Number(started);
        unread.length >= offset + 4 && unread.length >= offset + unread.readInt32BE(offset);
        offset = 1
      ) {
        const end = offset + unread.readInt32BE(offset);
        const type = started ? String.fromCharCode(unread.readUInt8(0)) : '';
        const [first = '', second = ''] = unread.subarray(5, Math.min(end, 20_000)).toString().split('\0', 2);
        if (type === 'Q') onStatement(first);
        if (type === 'P') prepared.set(first, second);
        // The probe for metalake 0, which a node sends whenever work has lasted a second, belongs to no request
        // unless it shares its read with a name.
        if (type === 'B' && !unread.subarray(0, end).includes('\0\0\0\x02{}\0\0\0\x05{"0"}'))
          onStatement(prepared.get(second) ?? '');
        unread = unread.subarray(end);
        started = true;
      }
      server.write(chunk);
    });
    server.on('data', (chunk) => frozen || (held ? held.push(chunk) : client.write(chunk)));
    for (const [socket, other] of [
      [client, server],
      [server, client],
    ] as const) {
      sockets.add(socket.setNoDelay());
      socket
        .on('error', () => {})
        .on('close', () => {
          sockets.delete(socket);
          other.destroy();
        });
    }
  }

  const listener = createServer(relay).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const url = new URL(databaseUrl);
  url.port = String((listener.address() as AddressInfo).port);
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };

  return {
    url: url.href,
    /** The statements that ran during `work`. No time slice ends meanwhile, since a pause can split a batch in two. */
    async recordStatements(work: () => Promise<unknown>) {
      const before = statements.length;
      await withSlowClock(work);
      return statements.slice(before);
    },
    /** Lets the next matching statement run, but keeps its answer back until the resolved function is called. */
    holdAnswerTo: (pattern: RegExp) => new Promise<() => void>((onHit) => breakpoints.push({ pattern, onHit })),
    cut,
    /** Drops every connection and refuses new ones, until `restore`. */
    goDown() {
      refusing = true;
      cut();
    },
    /** Passes nothing on and closes nothing, until `restore`. */
    freeze() {
      frozen = true;
    },
    restore() {
      refusing = false;
      frozen = false;
    },
    async stop() {
      cut();
      await new Promise((resolve) => listener.close(resolve));
    },
  };
}

export type PostgresProxy = Awaited<ReturnType<typeof startPostgresProxy>>;
