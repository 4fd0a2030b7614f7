import SchemaBuilder from '@pothos/core';
import { GraphQLInt, GraphQLObjectType, GraphQLSchema } from 'graphql';
import { expect, test } from 'vitest';
import type { LakegateRule } from '../../../src/guard/index.ts';
import { createTestMetalake, type Data } from '../../support/client.ts';
import { createNestedShop, NESTED_SHOP_ANSWERS } from '../../support/fixture.ts';
import { buildGuardedSchema, toFilterRule, toReadRule, useDemoService } from './server.ts';

const { serve, service } = useDemoService();
const ROWS = `type Query { rows(table: String): Int ${toReadRule('{args.table}')} open: Int }`;
const buildRows = () => buildGuardedSchema(ROWS, { Query: { rows: () => 1, open: () => 0 } });

test('each alias is decided by its own argument, in one request', async () => {
  const { ask, batches } = await serve(buildRows());
  const query = 'query($t: String) { a: rows(table: "orders") b: rows(table: $t) open }';
  expect(await ask('contractor', query, { t: 'customers' })).toEqual({
    data: { a: 1, b: null, open: 0 },
    errors: ['b FORBIDDEN'],
  });
  expect(batches()).toEqual([['orders', 'customers']]);
});

test('a query with no guarded field asks nothing', async () => {
  const { ask, batches } = await serve(buildRows());
  expect([await ask(null, '{ open }'), batches()]).toEqual([{ data: { open: 0 }, errors: [] }, []]);
});

test('an argument is one name part, whatever dots, quotes or braces it holds', async () => {
  const admin = await createTestMetalake(service());
  await admin.create('CATALOG hive', 'SCHEMA hive.sales', 'TABLE hive.sales.orders', 'TABLE hive.sales."a.""b"');
  await admin.addUsers('kim');
  await admin.grantThroughRole(
    'kim',
    'reader',
    'ALLOW USE_CATALOG, USE_SCHEMA ON CATALOG hive',
    'ALLOW SELECT_TABLE ON TABLE hive.sales.orders',
    'ALLOW SELECT_TABLE ON TABLE hive.sales."a.""b"',
  );
  const { ask, batches } = await serve(buildRows(), { metalake: admin.metalake });
  const answers = [];
  for (const t of ['a."b', 'orders', '"orders"', 'orders.x', '{args.table}'])
    answers.push((await ask('kim', 'query($t: String) { rows(table: $t) }', { t })).data.rows);
  expect(answers).toEqual([1, 1, null, null, null]);
  expect(batches().flat()).toEqual(['"a.""b"', 'orders', '"""orders"""', '"orders.x"', '"{args.table}"']);
});

test('a reference that is missing or is not a name refuses even the owner, and asks nothing', async () => {
  const wrong = [undefined, null, true, {}, ['orders'], Number.NaN, '', ' orders', 'a\nb', () => 'orders'];
  const parents = [{ source: { table: 7 } }, {}, ...wrong.map((table) => ({ source: { table } }))];
  const { ask, batches } = await serve(
    buildGuardedSchema(`type Query { all: [Chart] } type Chart { rows: Int ${toReadRule('{parent.source.table}')} }`, {
      Query: { all: () => parents },
      Chart: { rows: () => 1 },
    }),
  );
  const { data, errors } = await ask('admin', '{ all { rows } }');
  expect(data.all.map((chart: Data) => chart.rows)).toEqual([1, null, ...wrong.map(() => null)]);
  expect(errors).toEqual(Array(wrong.length + 1).fill(expect.stringMatching(/FORBIDDEN$/)));
  expect(batches()).toEqual([['7']]);
});

test('a denial does not show the name that it read from the parent', async () => {
  const { send } = await serve(
    buildGuardedSchema(`type Query { chart: Chart } type Chart { rows: Int ${toReadRule('{parent.table}')} }`, {
      Query: { chart: () => ({ table: 'customers', rows: 1 }) },
    }),
  );
  const reply = await send('contractor', '{ chart { rows } }');
  expect(reply.errors[0].message).toBe('Chart.rows takes READ on a table, and you are not allowed that.');
  expect(JSON.stringify(reply)).not.toContain('customers');
});

test('each level of a query is one request, however wide', async () => {
  const charts = (prefix: string) =>
    Array.from({ length: 20 }, (_, index) => ({ table: `${prefix}_${index}`, rows: 1 }));
  const { ask, batches } = await serve(
    buildGuardedSchema(
      `type Query { charts: [Chart] ${toReadRule('orders')} }
       type Chart { charts: [Chart] ${toReadRule('{parent.table}')} rows: Int ${toReadRule('{parent.table}')} }`,
      { Query: { charts: () => charts('t') }, Chart: { charts: async ({ table }: Data) => charts(table) } },
    ),
  );
  expect((await ask('analyst', '{ charts { rows charts { rows } } }')).errors).toEqual([]);
  expect(batches().map(({ length }) => length)).toEqual([1, 20, 400]);
});

test('a mutation runs only when all of its rules allow it', async () => {
  const copied: string[] = [];
  const { ask } = await serve(
    buildGuardedSchema(
      `type Query { open: Int } input Copy { from: String!, to: String! }
       type Mutation { copy(input: Copy!): Int ${toReadRule('{args.input.from}')} ${toReadRule('{args.input.to}')} }`,
      { Mutation: { copy: (_root: unknown, { input }: Data) => copied.push(input.to) } },
    ),
  );
  const mutation = `mutation { a: copy(input: { from: "customers", to: "orders" })
    b: copy(input: { from: "orders", to: "customers" }) c: copy(input: { from: "orders", to: "refunds" }) }`;
  expect((await ask('contractor', mutation)).errors).toEqual(['a FORBIDDEN', 'b FORBIDDEN']);
  expect(copied).toEqual(['refunds']);
});

test('a rule about the metalake needs no name', async () => {
  const typeDefs = 'type Query { audit: Int @lakegate(action: "INSPECT", type: "METALAKE") }';
  const { ask } = await serve(buildGuardedSchema(typeDefs, { Query: { audit: () => 1 } }));
  expect((await ask('auditor', '{ audit }')).data).toEqual({ audit: 1 });
  expect((await ask('analyst', '{ audit }')).errors).toEqual(['audit FORBIDDEN']);
});

const CHARTS = [{ table: 'refunds' }, { table: 'customers' }, null, {}, { table: 'orders' }];
const KEPT = [{ table: 'refunds' }, { table: 'orders' }];
const serveList = (list: () => unknown) =>
  buildGuardedSchema(`type Query { all: [Chart] ${toFilterRule('{item.table}')} } type Chart { table: String }`, {
    Query: { all: list },
  });

test.each<[string, () => unknown]>([
  ['an array', () => CHARTS],
  ['promises', async () => CHARTS.map(async (chart) => chart)],
  ['a set', () => new Set(CHARTS)],
  [
    'an async generator',
    async function* () {
      yield* CHARTS;
    },
  ],
])('a filter keeps the allowed items of %s, in order and with no error', async (_kind, list) => {
  const { ask, batches } = await serve(serveList(list));
  expect(await ask('contractor', '{ all { table } }')).toEqual({ data: { all: KEPT }, errors: [] });
  expect(batches()).toEqual([['refunds', 'customers', 'orders']]);
});

test.each<[string, unknown, string[]]>([
  ['null', null, []],
  ['no list', { table: 'customers' }, ['all INTERNAL_SERVER_ERROR']],
  ['an error among the items', [{ table: 'orders' }, new Error('Lost.')], ['all INTERNAL_SERVER_ERROR']],
])('a filtered field whose resolver gives %s is null', async (_kind, list, errors) => {
  const { ask } = await serve(serveList(() => list));
  expect(await ask('analyst', '{ all { table } }')).toEqual({ data: { all: null }, errors });
});

test.each([
  [
    "an interface's field",
    `interface Data { rows: Int ${toReadRule('{parent.table}')} }`,
    'type Chart implements Data { rows: Int }',
  ],
  [
    'an interface',
    `interface Data ${toReadRule('{parent.table}')} { rows: Int }`,
    'type Chart implements Data { rows: Int }',
  ],
  [
    "an implementation's field",
    'interface Data { rows: Int }',
    `type Chart implements Data { rows: Int ${toReadRule('{parent.table}')} }`,
  ],
  [
    "a type's extension",
    'interface Data { rows: Int }',
    `type Chart implements Data { rows: Int } extend type Chart ${toReadRule('{parent.table}')}`,
  ],
])('a rule on %s holds through the interface, the type and a union', async (_place, ...types) => {
  const all = () => ['orders', 'customers'].map((table) => ({ __typename: 'Chart', table, rows: 1 }));
  const { ask } = await serve(
    buildGuardedSchema(`${types.join(' ')} union Any = Chart type Query { a: [Data] b: [Chart] c: [Any] }`, {
      Query: { a: all, b: all, c: all },
    }),
  );
  const seen = [{ rows: 1 }, { rows: null }];
  expect((await ask('contractor', '{ a { rows } b { rows } c { ... on Chart { rows } } }')).data).toEqual({
    a: seen,
    b: seen,
    c: seen,
  });
});

const RULE: LakegateRule = { action: 'READ', type: 'TABLE', name: ['hive', 'sales', 'customers'] };

function buildSchemaWithExtensions(extensions: Data): GraphQLSchema {
  const fields = { rows: { type: GraphQLInt, extensions, resolve: () => 1 } };
  return new GraphQLSchema({ query: new GraphQLObjectType({ name: 'Query', fields }) });
}

function buildPothosSchema(): GraphQLSchema {
  const builder = new SchemaBuilder({});
  builder.queryType({ fields: (t) => ({ rows: t.int({ extensions: { lakegate: RULE }, resolve: () => 1 }) }) });
  return builder.toSchema();
}

test.each([
  ['a Pothos field', buildPothosSchema()],
  [
    'a list in extensions.lakegate',
    buildSchemaWithExtensions({ lakegate: [{ action: 'LOAD', type: 'METALAKE' }, RULE] }),
  ],
  ['extensions.directives by name', buildSchemaWithExtensions({ directives: { lakegate: RULE } })],
  ['extensions.directives as a list', buildSchemaWithExtensions({ directives: [{ name: 'lakegate', args: RULE }] })],
])('a code-first rule holds in %s', async (_way, schema) => {
  const { ask } = await serve(schema);
  expect((await ask('analyst', '{ rows }')).data).toEqual({ rows: 1 });
  expect(await ask('contractor', '{ rows }')).toEqual({ data: { rows: null }, errors: ['rows FORBIDDEN'] });
});

test('nested, derived and disabled names are judged as a check judges them', async () => {
  const { admin } = await createNestedShop(service());
  // The last rule does not apply, since that catalog does not nest its schemas.
  const rules = [...NESTED_SHOP_ANSWERS, { action: 'CREATE_SCHEMA', type: 'SCHEMA', fullName: 'flat.web', reason: '' }];
  const fields = rules.map(
    ({ action, type, fullName }, index) =>
      `f${index}: Int @lakegate(action: "${action}", type: "${type}", name: ${JSON.stringify(fullName.split('.'))})`,
  );
  const resolvers = Object.fromEntries(rules.map((_rule, index) => [`f${index}`, () => 1]));
  const schema = buildGuardedSchema(`type Query { ${fields.join(' ')} }`, { Query: resolvers });
  const { ask } = await serve(schema, { metalake: admin.metalake });
  const { data } = await ask('kim', `{ ${Object.keys(resolvers)} }`);
  expect(Object.keys(resolvers).map((field) => data[field])).toEqual(
    rules.map(({ reason }) => (reason === 'GRANTED' ? 1 : null)),
  );
});
