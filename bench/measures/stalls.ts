import { randomBytes } from 'node:crypto';
import { apply, ask, check } from '../api.ts';
import { times } from '../random.ts';
import { describeTraffic, figure, printRow } from '../report.ts';
import { CONNECTIONS, type Pace, type Stage } from '../stage.ts';
import { interleave, median, millisecondsOf } from '../statistics.ts';
import type { Traffic } from '../traffic.ts';
import { METALAKE } from '../workload.ts';

/** What one large request does to the single checks that run for as long as it does. */
export async function measureStalls({ server, checks, workload }: Stage, { rounds, roundMs }: Pace): Promise<void> {
  async function beside(work: () => Promise<unknown>): Promise<Traffic & { ms: number }> {
    let isRunning = true;
    const ended = (): void => {
      isRunning = false;
    };
    const [traffic, ms] = await Promise.all([
      checks.fire(CONNECTIONS, () => isRunning),
      millisecondsOf(work).finally(ended),
    ]);
    return { ...traffic, ms };
  }

  async function mutation(): Promise<Traffic & { ms: number }> {
    const catalog = { type: 'CATALOG', fullName: `scratch_${randomBytes(4).toString('hex')}` };
    const tables = times(9998, (at) => ({ type: 'TABLE', fullName: `${catalog.fullName}.schema.table_${at}` }));
    const objects = [catalog, { type: 'SCHEMA', fullName: `${catalog.fullName}.schema` }, ...tables];
    const result = await beside(() => apply(server.url, [{ createObjects: { objects } }]));
    await apply(server.url, [{ dropObject: { object: catalog, cascade: true } }]);
    return result;
  }

  async function count(): Promise<void> {
    const query = `{ metalake(name: "${METALAKE}") { objects(type: TABLE) { totalCount } } }`;
    const { metalake } = await ask<{ metalake: { objects: { totalCount: number } } }>(server.url, 'many', query);
    check(metalake.objects.totalCount === workload.tables.length, 'the count of all tables');
  }

  const results = await interleave(rounds, {
    alone: async () => ({ ...(await checks.fireFor(CONNECTIONS, roundMs)), ms: roundMs }),
    mutation,
    count: () => beside(count),
  });
  const alone = figure(median(results.map((round) => round.alone.p99)));
  for (const [name, what] of [
    ['mutation', 'a 10,000-item mutation'],
    ['count', 'a `totalCount` of all tables'],
  ] as const) {
    const runs = results.map((round) => round[name]);
    const detail = `${describeTraffic(runs)}, worst ${figure(median(runs.map(({ worst }) => worst)))} ms, while it took ${figure(median(runs.map(({ ms }) => ms)))} ms; p99 alone ${alone} ms`;
    printRow(
      `p99 of single checks beside ${what}, ms`,
      runs.map(({ p99 }) => p99),
      detail,
    );
  }
}
