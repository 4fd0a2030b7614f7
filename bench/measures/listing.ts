import { ask, check, ref } from '../api.ts';
import { isAllowed } from '../questions.ts';
import { figure, printRow } from '../report.ts';
import { startLakegate } from '../servers.ts';
import type { Pace, Stage } from '../stage.ts';
import { interleave, median, millisecondsOf } from '../statistics.ts';
import { METALAKE, type Thing } from '../workload.ts';

interface Reply {
  metalake: { objects: { nodes: { fullName: string }[]; pageInfo: { hasNextPage: boolean; endCursor: string } } };
}

const LIST = `query($under: ObjectInput, $after: String) { metalake(name: "${METALAKE}") {
  objects(type: TABLE, under: $under, first: 1000, after: $after) { nodes { fullName } pageInfo { hasNextPage endCursor } } } }`;

function lister(url: string, schema: Thing, expected: readonly Thing[]): () => Promise<number> {
  const right = expected
    .map(({ fullName }) => fullName)
    .sort()
    .join();
  return async () => {
    const names: string[] = [];
    const ms = await millisecondsOf(async () => {
      for (let after: string | undefined, more = true; more; ) {
        const { objects }: Reply['metalake'] = (await ask<Reply>(url, 'lister', LIST, { under: ref(schema), after }))
          .metalake;
        names.push(...objects.nodes.map(({ fullName }) => fullName));
        ({ hasNextPage: more, endCursor: after } = objects.pageInfo);
      }
    });
    check(names.join() === right, 'the tables of the big schema');
    return ms;
  };
}

export async function measureListing(
  { databaseUrl, workload: { bigSchema, probes } }: Stage,
  { rounds }: Pace,
): Promise<void> {
  const [on, off] = [
    await startLakegate(databaseUrl),
    await startLakegate(databaseUrl, { LAKEGATE_AUTHORIZATION: 'false' }),
  ];
  const readable = bigSchema.children.filter((table) =>
    probes.some((user) => user.name === 'lister' && isAllowed(user, 'READ', table)),
  );
  const contenders = { on: lister(on.url, bigSchema, readable), off: lister(off.url, bigSchema, bigSchema.children) };
  const results = (await interleave(rounds * 4, contenders)).slice(rounds);
  const [ours, base] = (['on', 'off'] as const).map((name) => figure(median(results.map((round) => round[name]))));
  printRow(
    `time to list the ${figure(bigSchema.children.length)}-table schema, against pass-through`,
    results.map((round) => round.on / round.off),
    `${ours} ms for ${figure(readable.length)} tables; against ${base} ms`,
    { must: 1.5, aim: 1.1 },
  );
  await Promise.all([on.stop(), off.stop()]);
}
