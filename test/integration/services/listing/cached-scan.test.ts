import { expect, onTestFinished, test, vi } from 'vitest';
import { Store } from '../../../../src/storage/store.ts';
import { type Client, createTestMetalake, type Data } from '../../../support/client.ts';
import { TRAVERSAL_GRANT, useService } from '../../../support/fixture.ts';
import { startTestService } from '../../../support/service.ts';

const service = useService();
const listTables = (schema: string) =>
  Array.from({ length: 400 }, (_, index) => `TABLE c.${schema}.t${String(index).padStart(3, '0')}`);
const [A, B] = [listTables('a'), listTables('b')];
const READABLE = { type: 'TABLE', can: 'READ' };
const without = (tables: string[], ...gone: string[]) => tables.filter((table) => !gone.includes(table));

/** Kim reads all of schema a, and Lee nothing yet. */
async function createLake() {
  const admin = await createTestMetalake(service);
  await admin.create('CATALOG c', 'SCHEMA c.a', 'SCHEMA c.b', ...A, ...B);
  await admin.addUsers('kim', 'lee');
  await admin.grantThroughRole('kim', 'all_of_a', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON SCHEMA c.a');
  return { admin, kim: admin.as('kim'), lee: admin.as('lee') };
}

async function readInPages(client: Client, first: number): Promise<string[]> {
  const nodes = await client.readAll(`objects(can: LOAD, first: ${first}, after: $after)`, 'type fullName');
  return nodes.map(({ type, fullName }) => `${type} ${fullName}`);
}

function spyOnScans() {
  const spy = vi.spyOn(Store.prototype, 'scanObjects');
  onTestFinished(() => spy.mockRestore());
  return spy;
}

test("a user's list reads only what earlier lists have not, and is judged by their own grants and ownership", async () => {
  const { admin, kim, lee } = await createLake();
  const [denied, owned, granted, ownedOutside] = ['a.t150', 'a.t151', 'b.t007', 'b.t009'].map(
    (name) => `TABLE c.${name}`,
  );
  await admin.grantThroughRole(
    'lee',
    'most_of_a',
    TRAVERSAL_GRANT,
    'ALLOW SELECT_TABLE ON SCHEMA c.a',
    `DENY SELECT_TABLE ON ${denied}`,
    `DENY SELECT_TABLE ON ${owned}`,
    `ALLOW SELECT_TABLE ON ${granted}`,
  );
  for (const table of [owned, ownedOutside, 'TABLE c.a.t300']) await admin.setOwner(table, 'lee');
  expect(await kim.objects(READABLE)).toEqual(A);
  const spy = spyOnScans();
  expect(await lee.objects(READABLE)).toEqual([...without(A, denied), granted, ownedOutside]);
  const read = (await Promise.all(spy.mock.results.map(({ value }) => value))).flat(2);
  expect(read.map(({ fullName }) => fullName)).toEqual(['c.a.t151', 'c.a.t300', 'c.b.t009']);
});

test('pages of any size are right whatever is cached, with other types between the tables', async () => {
  const { admin, kim, lee } = await createLake();
  await admin.create('VIEW c.a.t200', 'TOPIC c.a.t201');
  await admin.grantThroughRole(
    'lee',
    'gaps',
    TRAVERSAL_GRANT,
    'ALLOW SELECT_TABLE ON CATALOG c',
    'ALLOW SELECT_VIEW ON CATALOG c',
    'DENY SELECT_TABLE ON TABLE c.a.t130',
    'DENY SELECT_TABLE ON TABLE c.b.t000',
  );
  const forKim = ['CATALOG c', 'SCHEMA c.a', ...A, 'SCHEMA c.b'];
  const forLee = without([...forKim, ...B], 'TABLE c.a.t130', 'TABLE c.b.t000');
  forLee.splice(forLee.indexOf('TABLE c.a.t201'), 0, 'VIEW c.a.t200');
  for (const first of [110, 37, 250, 1000, 129]) {
    expect(await readInPages(lee, first)).toEqual(forLee);
    expect(await readInPages(kim, first)).toEqual(forKim);
  }
});

test('cached objects follow every change, on the writing node and on another, and the past stays as it was', async () => {
  const other = await startTestService({ DATABASE_URL: service.getService().databaseUrl });
  onTestFinished(other.stop);
  const { admin, kim } = await createLake();
  const history: [number, string[]][] = [];
  const expectTables = async (tables: string[]) => {
    for (const node of [service, other]) expect(await kim.on(node).objects(READABLE)).toEqual(tables);
    history.push([await admin.revision(), tables]);
  };
  await expectTables(A);
  await admin.create('TABLE c.a.z');
  await expectTables([...A, 'TABLE c.a.z']);
  await admin.rename('TABLE c.a.z', 'c.b.z');
  await expectTables(A);
  await admin.rename('TABLE c.b.z', 'c.a.a');
  await expectTables(['TABLE c.a.a', ...A]);
  await admin.drop('TABLE c.a.t200');
  const rest = ['TABLE c.a.a', ...without(A, 'TABLE c.a.t200')];
  await expectTables(rest);
  await admin.setOwner('TABLE c.a.a', 'lee');
  for (const node of [service, other]) {
    const { objects } = await kim.on(node).read('objects(type: TABLE, first: 1) { nodes { owner { name } } }');
    expect(objects.nodes).toEqual([{ owner: { name: 'lee' } }]);
  }
  await expectTables(rest);
  await admin.create('TABLE c.a.zz');
  await expectTables([...rest, 'TABLE c.a.zz']);
  for (const [revision, tables] of history) {
    const page = 'objects(type: TABLE, subject: { user: "kim" }, first: 1000) { nodes { fullName } }';
    const { asOf } = await admin.read(`asOf(revision: ${revision}) { ${page} }`);
    expect(asOf.objects.nodes.map(({ fullName }: Data) => `TABLE ${fullName}`)).toEqual(tables);
  }
});

test('a scan that a change overtakes is not cached', async () => {
  const { admin, kim } = await createLake();
  const { scanObjects } = Store.prototype;
  spyOnScans().mockImplementationOnce(async function (this: Store, requests) {
    const found = await scanObjects.call(this, requests);
    await admin.drop('TABLE c.a.t200');
    return found;
  });
  expect(await kim.objects(READABLE)).toEqual(A);
  expect(await kim.objects(READABLE)).toEqual(without(A, 'TABLE c.a.t200'));
});
