import { describe, expect, test } from 'vitest';
import { explainMissingPython } from '../../../support/python.ts';
import { startDuckDb } from '../duckdb/duckdb.ts';
import { startLakegate, usePrograms } from '../lake.ts';
import { connectPyIceberg, connectUsers, startPython } from '../pyiceberg/pyiceberg.ts';
import { startUpstream } from '../upstream.ts';
import { type Cut, MOMENTS, startCuttingProxy } from './cutting-proxy.ts';

/** The writer reaches Lakegate through one proxy, and Lakegate the upstream through another. */
const get = usePrograms([explainMissingPython()], async (scope) => {
  const upstream = scope.keep(await startUpstream(scope.folder, scope.javaHome));
  const behind = scope.keep(await startCuttingProxy(upstream.url));
  const lake = await startLakegate(scope, { uri: behind.url });
  const before = scope.keep(await startCuttingProxy(new URL(lake.uri).origin));
  const run = await startPython(scope);
  const engines = await connectUsers(run, lake);
  const uri = before.url + new URL(lake.uri).pathname;
  const writer = await connectPyIceberg(run, 'cut', { uri, warehouse: 'ice', ...lake.credentials.writer });
  const direct = await connectPyIceberg(run, 'direct', { uri: upstream.url });
  return { scope, lake, engines, writer, direct, proxies: { 'the upstream': behind, 'the engine': before } };
});

let namespaces = 0;

/** A table with one row, in a new namespace, which `denied` could read but for a DENY. */
async function createCards() {
  const { lake, engines } = get();
  const namespace = `bank${namespaces++}`;
  const table = `${namespace}.cards`;
  await engines.writer.createNamespace(namespace);
  await engines.writer.createWith(table, 1);
  await lake.deny(table);
  return { namespace, table };
}

/** Tries a cut at each request in turn, until the work makes no more. `attempt` gives the request that it cut. */
async function cutEachStep(attempt: (step: number) => Promise<string | undefined>): Promise<void> {
  const requests = [];
  for (let request = await attempt(0); request; request = await attempt(requests.length)) requests.push(request);
  expect(requests).toContainEqual(expect.stringMatching(/^POST /));
}

const CASES = MOMENTS.flatMap(
  (moment) =>
    [
      { side: 'the upstream', moment, lasts: false, length: 'once' },
      { side: 'the upstream', moment, lasts: true, length: 'for good' },
      { side: 'the engine', moment, lasts: false, length: 'once' },
    ] as const,
);

describe.each(CASES)('with the connection to $side cut $length, $moment', ({ side, moment, lasts }) => {
  const toCut = (namespace: string, step: number): Cut => ({ namespace, step, moment, lasts });

  test('at each step of a commit, the table stays readable and the DENY holds', () =>
    cutEachStep(async (step) => {
      const { engines, writer, direct, proxies } = get();
      const { namespace, table } = await createCards();
      const { error, request } = await proxies[side].cutDuring(toCut(namespace, step), () => writer.insert(table, 2));
      const rows = await direct.select(table);
      const context = `${request}: ${error}`;
      expect(error ? [[['1']], [['1'], ['2']]] : [[['1'], ['2']]], context).toContainEqual(rows);
      // Lakegate looks for a commit whose answer was lost. Where it cannot, it must not say that the commit failed.
      if (error && rows.length === 2 && side === 'the upstream')
        expect(lasts && error, context).toMatch(/^CommitStateUnknownException/);
      await expect(engines.denied.select(table), context).rejects.toThrow(/^NoSuchTableError/);
      expect(await engines.reader.select(table), context).toEqual(rows);
      return request;
    }));

  test('at each step of a rename, the table stays readable and the DENY holds under both names', () =>
    cutEachStep(async (step) => {
      const { lake, engines, writer, direct, proxies } = get();
      const { namespace, table } = await createCards();
      const expectDenied = async () => {
        for (const name of ['cards', 'moved'])
          await expect(engines.denied.select(`${namespace}.${name}`), name).rejects.toThrow(/^NoSuchTableError/);
      };
      const { error, request } = await proxies[side].cutDuring(toCut(namespace, step), () =>
        writer.rename(table, 'moved'),
      );
      const context = `${request}: ${error}`;
      await expectDenied();
      const names = await direct.listTables(namespace);
      expect(error ? [['cards'], ['moved']] : [['moved']], context).toContainEqual(names);
      await expect.poll(() => engines.reader.select(`${namespace}.${names}`), { message: context }).toEqual([['1']]);
      await expectDenied();
      expect(await lake.admin.owner(`TABLE ice.${namespace}.${names}`), context).toBe('writer');
      return request;
    }));
});

// DuckDB deletes the files that it wrote after any server error, so an error for a commit that went through would ruin the table.
test.each(MOMENTS)(
  "with the connection to the upstream cut once, %s, DuckDB's table stays readable",
  async (moment) => {
    const { scope, lake, direct, proxies } = get();
    const duckDb = await startDuckDb(scope, lake, 'writer');
    await cutEachStep(async (step) => {
      const { namespace, table } = await createCards();
      const cut = { namespace, step, moment, lasts: false };
      const { error, request } = await proxies['the upstream'].cutDuring(cut, () => duckDb.insert(table, 2));
      expect(await direct.select(table), `${request}: ${error}`).toEqual(error ? [['1']] : [['1'], ['2']]);
      return request;
    });
  },
);
