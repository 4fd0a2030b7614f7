import { expect, test } from 'vitest';
import { explainMissingPython } from '../../../support/python.ts';
import { testEngine } from '../contract.ts';
import { startLake, usePrograms } from '../lake.ts';
import { connectPyIceberg, connectUsers, startPython } from './pyiceberg.ts';

const get = usePrograms([explainMissingPython()], async (scope) => {
  const [lake, run] = [await startLake(scope), await startPython(scope)];
  return { lake, run, engines: await connectUsers(run, lake) };
});

testEngine(get, { forbidden: /^ForbiddenError/, absent: /^NoSuchTableError/ });

test('a nested namespace is a nested schema, and a DENY on its parent hides it', async () => {
  const { lake, run, engines } = get();
  for (const name of ['eu', 'eu.north']) await engines.writer.createNamespace(name);
  await engines.writer.createWith('eu.north.orders', 1);
  expect(await lake.admin.owner('TABLE ice.eu:north.orders')).toBe('writer');
  expect(await run("catalogs['denied'].list_namespaces('eu')")).toEqual([['eu', 'north']]);
  expect(await engines.denied.select('eu.north.orders')).toEqual([['1']]);

  await lake.admin.grant('denied_role', 'DENY USE_SCHEMA ON SCHEMA ice.eu');
  expect(await run("catalogs['denied'].list_namespaces()")).not.toContainEqual(['eu']);
  await expect(engines.denied.select('eu.north.orders')).rejects.toThrow(/^NoSuchTableError/);
});

test.each(['two words', 'a+b', 'größe'])('a table named %j is the same table everywhere', async (name) => {
  const { lake, run, engines } = get();
  await run("catalogs['writer'].create_namespace_if_not_exists('names')");
  await engines.writer.create(`names.${name}`);
  expect(await engines.denied.select(`names.${name}`)).toEqual([]);
  await lake.deny(`names.${name}`);
  await expect(engines.denied.select(`names.${name}`)).rejects.toThrow(/^NoSuchTableError/);
});

test("a table cannot be placed in another table's folder", async () => {
  const { run, engines } = get();
  await engines.writer.createNamespace('places');
  await engines.writer.create('places.first');
  const inside = "catalogs['writer'].load_table('places.first').location() + '/inside'";
  await expect(run(`catalogs['denied'].create_table('places.second', SCHEMA, location=${inside})`)).rejects.toThrow(
    /^(Forbidden|BadRequest)Error.*location/,
  );
});

test('a wrong token or key is refused', async () => {
  const { lake, run } = get();
  const connect = (credentials: object) =>
    connectPyIceberg(run, 'stranger', { uri: lake.uri, warehouse: 'ice', ...credentials });
  await expect(connect({ token: 'wrong' })).rejects.toThrow(/^UnauthorizedError/);
  await expect(connect({ credential: 'denied:wrong' })).rejects.toThrow(/^OAuthError.*invalid_client/);
});
