import { readFileSync, truncateSync } from 'node:fs';
import { Ajv } from 'ajv';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { parseTime } from '../../../../src/core/time.ts';
import { ENTRY_KEYS } from '../../../../src/tools/as-code/manifest/constants.ts';
import { printJsonSchema } from '../../../../src/tools/as-code/manifest/json-schema.ts';
import { readManifest } from '../../../../src/tools/as-code/manifest/read-manifest.ts';
import { createPlan } from '../../../../src/tools/as-code/plan/plan.ts';
import { applyManifest, createClient, exportManifest, writeManifest } from '../../../e2e/tools/support.ts';
import { createTestMetalake } from '../../../support/client.ts';
import { startTestService, type TestService } from '../../../support/service.ts';

const DEMO = readFileSync('examples/demo.yaml', 'utf8');
const MANUAL = /```yaml\n(.*?)```/s.exec(readFileSync('docs/access-as-code.md', 'utf8'))?.[1] ?? '';

let service: TestService;
beforeAll(async () => {
  service = await startTestService({}, { demo: true });
});
afterAll(() => service.stop());

const planFile = async (content: string | Buffer, prune = true) =>
  createPlan(createClient(service), readManifest(writeManifest(content)), prune);

test.each<[string, string | Buffer]>([
  ['as it is', DEMO],
  ['with a byte-order mark', `\ufeff${DEMO}`],
  ['in UTF-16 with CRLF', Buffer.from(`\ufeff${DEMO.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['in big-endian UTF-16', Buffer.from(`\ufeff${DEMO}`, 'utf16le').swap16()],
  ['in UTF-16 with no mark', Buffer.from(DEMO, 'utf16le')],
  ['with CR alone', DEMO.replaceAll('\n', '\r')],
  ['as JSON with tabs', JSON.stringify(parse(DEMO), null, '\t')],
  ['in block style, between markers', `---\n${stringify(parse(DEMO), { indentSeq: false })}...\n`],
  ['with a marker at its end', `${DEMO}---\n`],
  ['with upper-case keys', DEMO.replace(/\b(\w+): /g, (key) => key.toUpperCase())],
  ['with lower-case privileges', DEMO.replace(/\b[A-Z_]{4,}\b/g, (word) => word.toLowerCase().replace('_', ' '))],
  [
    'with stray spaces',
    DEMO.replaceAll('\n', '  \n')
      .replace('name: analysts', 'name :   " analysts "')
      .replace('table: hive.hr.salaries', 'table: hive . hr . salaries'),
  ],
  ['with one value for each list of one', DEMO.replace(/\[(\w+)\]/g, '$1')],
  ['with the brackets left off', DEMO.replace('[engineer, etl_bot]', 'engineer, etl_bot')],
  ['with privileges as one text', DEMO.replace('[SELECT_TABLE, MODIFY_TABLE]', '"SELECT_TABLE, MODIFY_TABLE"')],
  [
    'with empty sections',
    `${DEMO.replace(/^expect:.*/ms, 'expect:\nproperties: {}\n').replace('owner: engineer', 'owner: engineer\n    properties: ~\n  -')}`,
  ],
  [
    'with an anchor and a merge',
    DEMO.replace('- {allow: [USE_CATALOG], catalog: hive}', '- &way {allow: [USE_CATALOG], catalog: hive}')
      .replace(/- \{allow: \[USE_CATALOG\], catalog: hive\}/, '- *way')
      .replace(/- \{allow: \[USE_CATALOG\], catalog: hive\}/, '- {<<: *way, catalog: hive}'),
  ],
])("the demo's file %s plans no change", async (_form, content) => {
  expect(await planFile(content)).toMatchObject({ isEmpty: true, failures: [] });
});

const findLine = (text: string) => DEMO.slice(0, DEMO.indexOf(text)).split('\n').length;

test.each([
  ['groups:', 'gruops:', '"gruops" is not a known key of the file. Did you mean groups?'],
  ['SELECT_VIEW', 'SELCT_VIEW', '"SELCT_VIEW" is not a known privilege. Did you mean SELECT_VIEW?'],
  ['{deny: [SELECT_TABLE,', '{deny: [USE_CATALOG,', 'USE_CATALOG cannot be granted on table hive.sales.customers.'],
  ['[sales_reader]', '[sales_raeder]', 'There is no role sales_raeder in the file. Did you mean sales_reader?'],
  ['[engineer, etl_bot]', '[engineer, ETL_bot]', 'There is no user ETL_bot in the file. Did you mean etl_bot?'],
  ['[engineer, etl_bot]', '[engineer, engineer]', 'The user engineer is listed on line'],
  ['table: hive.hr.salaries\n', 'table: hive.hr.employees\n', 'The table hive.hr.employees is listed on line'],
  [
    'table: hive.hr.salaries\n',
    'table: hive.hrr.salaries\n',
    'There is no schema hive.hrr in the file. Did you mean hive.hr?',
  ],
  ['table: hive.hr.salaries\n', 'table: hr.salaries\n', 'The full name of a table has the form catalog.schema.table'],
  ['owner: hr_lead', 'Comment: again', 'The key comment is on line'],
  [
    '[sales_reader]',
    '{role: sales_reader, until: 01/02/2031}',
    '"01/02/2031" is ambiguous: day and month could be either way round. Write',
  ],
  [
    '[sales_reader]',
    '{role: sales_reader, until: 2031-02-01 09:00}',
    '"2031-02-01 09:00" is ambiguous: it has no time zone.',
  ],
  ['[sales_reader]', '{role: sales_reader, until: 2031-02-30}', 'There is no such time'],
  [
    'table: hive.hr.salaries}',
    'table: hive.hr.salary}',
    'There is no table hive.hr.salary in the file. Did you mean hive.hr.salaries?',
  ],
  ['deny: [SELECT_TABLE, MODIFY_TABLE]', 'deny: ', 'Nothing follows "deny".'],
  ['members: [auditor]', 'members: auditor\n      - analyst', 'This user name runs on into the next line.'],
  ['- name: analysts\n', '- name:x\n  - name: analysts\n', 'Put a space after the colon'],
  [
    'table: hive.hr.salaries}',
    'table: hive.hrr.x, unregistered: true}',
    'There is no schema hive.hrr in the file. Did you mean hive.hr?',
  ],
  ['users: [admin,', 'users: !!omap [a: b]\nx: [admin,', 'A value that starts with "!" is a YAML tag.'],
  ['version: 1', 'version: 2', 'The version is "2", and this Lakegate reads version 1.'],
  ['    comment: The warehouse', '\tcomment: The warehouse', 'This is not valid YAML. Indent with spaces'],
  ['comment: The warehouse', 'comment: Note: big', 'This is not valid YAML. A value holds ": "'],
  ['users: [admin,', 'users: [{name: admin, enabled: no},', 'The user admin owns the metalake, so cannot be disabled.'],
])('writing %j as %j is refused with its line', async (right, wrong, message) => {
  await expect(planFile(DEMO.replace(right, wrong))).rejects.toThrow(`lake.yaml:${findLine(right)}: ${message}`);
});

test('a code page, an alias bomb and an oversized file are refused', async () => {
  await expect(planFile(Buffer.from(DEMO.replace('Staff', 'Stäff'), 'latin1'))).rejects.toThrow(
    `:${findLine('Staff')}: This is not UTF-8`,
  );
  const levels = Array.from(
    { length: 30 },
    (_, index) => `a${index + 1}: &a${index + 1} [${Array(9).fill(`*a${index}`)}]`,
  );
  await expect(planFile(`a0: &a0 x\n${levels.join('\n')}`)).rejects.toThrow(
    'The aliases stand for more than 2,000,000 values',
  );
  await expect(planFile('['.repeat(50_000))).rejects.toThrow(/not valid YAML|nested too deeply/);
  await expect(planFile(`a: &a "${'x'.repeat(50_000)}"\nb: [${Array(5000).fill('*a')}]`)).rejects.toThrow(
    'The aliases stand for',
  );
  await expect(planFile(`users: [${'a,'.repeat(2_100_000)}]`)).rejects.toThrow('over 2,000,000 lines, keys and items');
  const huge = writeManifest('');
  truncateSync(huge, 2 ** 31);
  expect(() => readManifest(huge)).toThrow('over the limit of 32 MiB');
});

test.each([
  ['2031-01-31', '2031-01-31T00:00:00.000Z'],
  ['2031-1-5 9:30 utc', '2031-01-05T09:30:00.000Z'],
  ['2031-01-31t09:00:00.5+0530', '2031-01-31T03:30:00.500Z'],
  ['2031-01-31 09:00 -08', '2031-01-31T17:00:00.000Z'],
])('%s is %s', (text, time) => {
  expect(new Date(parseTime(text, 'start')).toISOString()).toBe(time);
});

test("the JSON Schema is current, and takes the demo and the manual's example but no unknown key", () => {
  const schema = readFileSync('metalake.schema.json', 'utf8');
  expect(schema).toBe(printJsonSchema());
  const isValid = new Ajv({ strict: false }).compile(JSON.parse(schema));
  expect([DEMO, MANUAL, DEMO.replace('members', 'memebrs')].map((text) => isValid(parse(text)))).toEqual([
    true,
    true,
    false,
  ]);
});

test('the JSON Schema has exactly the entries and keys that the reader takes', () => {
  const { definitions, ...file } = JSON.parse(printJsonSchema());
  const inSchema = Object.entries({ file, ...definitions }).flatMap(([entry, schema]) => {
    const { properties } = [schema, ...(schema.anyOf ?? [])].find((form) => form.properties) ?? {};
    return Object.keys(properties ?? {}).map((key) => `${entry}.${key}`);
  });
  const inReader = Object.entries(ENTRY_KEYS).flatMap(([entry, keys]) => keys.map((key) => `${entry}.${key}`));
  expect(inSchema.sort()).toEqual(inReader.sort());
});

test('lists of members, holders and grants that are longer than a page are loaded whole', async () => {
  const users = Array.from({ length: 1001 }, (_, index) => `u${index}`);
  const tags = users.map((tag) => ({ tag }));
  const text = JSON.stringify({
    version: 1,
    metalake: 'long',
    objects: tags,
    users: users.map((name) => ({ name, roles: 'r' })),
    groups: { name: 'g', members: users },
    roles: { name: 'r', grants: tags.map((tag) => ({ ...tag, deny: 'APPLY_TAG' })) },
  });
  await applyManifest(createClient(service), text);
  const { isEmpty, difference } = await planFile(text);
  expect([isEmpty, difference.before.grants.get('r')?.size]).toEqual([true, 1001]);
});

test('a file holds no definition, and an apply that changes its object leaves it alone', async () => {
  const admin = await createTestMetalake(service);
  await admin.create('CATALOG c', 'SCHEMA c.s', 'TABLE c.s.t');
  await admin.update('TABLE c.s.t', { comment: 'before' });
  const content = JSON.stringify({ columns: [{ name: 'kept_column', type: 'long' }] });
  await admin.mutate('setDefinition', { object: admin.ref('TABLE c.s.t'), content });
  const client = createClient(service);
  const text = await exportManifest(client, admin.metalake);
  expect(text).not.toContain('kept_column');
  await applyManifest(client, text.replace('before', 'after'), true);
  expect(await admin.object('TABLE c.s.t', 'comment definition { content }')).toEqual({
    comment: 'after',
    definition: { content: expect.stringContaining('kept_column') },
  });
});
