/**
 * Opens a database that an earlier release wrote. The fixture is a `pg_dump --rows-per-insert=100` of it, and the
 * answers that the release gave on it. Never make either again with newer code: add a folder for a newer release.
 */
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { caseFold } from '../../../src/core/names.ts';
import { mayBeDerived } from '../../../src/core/objects/derived-names.ts';
import { toLooseName } from '../../../src/core/principals/near-miss.ts';
import { Client, getOutcome } from '../../support/client.ts';
import { createDatabase, queryRows } from '../../support/database.ts';
import { useService } from '../../support/fixture.ts';
import { startTestService } from '../../support/service.ts';
import { startSourceNode, waitUntilPushed } from '../../support/sources/fixtures.ts';

const readFixture = (name: string) => readFileSync(new URL(`release-0.1.0/${name}`, import.meta.url), 'utf8');
const ANSWERS: { title: string; user: string; query: string; data: unknown }[] = JSON.parse(
  readFixture('answers.json'),
);

async function restore(): Promise<string> {
  const url = await createDatabase();
  await queryRows(url, readFixture('database.sql'));
  return url;
}

const service = useService(async () => ({ DATABASE_URL: await restore() }));

test.each(ANSWERS)('the answer is as it was: $title', async ({ user, query, data }) => {
  expect(await service.send(user, query)).toEqual({ data });
});

test('new changes follow the old ones, and a source still knows which grants were its own', async () => {
  // Only the stored record tells these two apart: Lakegate granted the first, and an administrator the second.
  const url = await createDatabase();
  await queryRows(
    url,
    `CREATE ROLE upgrade_ana LOGIN; CREATE SCHEMA sales CREATE TABLE orders (id int) CREATE TABLE cards (id int);
     GRANT SELECT ON sales.orders, sales.cards TO upgrade_ana`,
  );
  const databaseUrl = await restore();
  const writer = await startTestService({ DATABASE_URL: databaseUrl });
  onTestFinished(writer.stop);
  const admin = new Client(writer, 'lake', 'admin');
  const revision = await admin.revision();
  expect(await admin.unassign('orders', 'ana')).toEqual({ revision: revision + 1 });

  const node = await startSourceNode({ url, tag: 'lake' }, { accounts: { ana: 'upgrade_ana' } }, databaseUrl);
  await waitUntilPushed(node.admin);
  const held = (table: string) => `has_table_privilege('upgrade_ana', 'sales.${table}', 'SELECT') AS ${table}`;
  expect(await queryRows(url, `SELECT ${held('orders')}, ${held('cards')}`)).toEqual([{ orders: false, cards: true }]);
});

test('the groups that were stored are found by their near misses, as new ones are', async () => {
  const url = await restore();
  const spaces = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code)).filter(
    (char) => toLooseName(char) === '' && !/\p{Cc}/u.test(char),
  );
  const name = `/Ünd${spaces.join('')}𐐀/\\x`;
  await queryRows(
    url,
    `UPDATE principal_fact SET name = $$${name}$$, folded_name = $$${caseFold(name)}$$ WHERE name = 'staff'`,
  );
  await (await startTestService({ DATABASE_URL: url })).stop();
  const groups = await queryRows(url, "SELECT name, loose_name FROM principal_fact WHERE type = 'GROUP'");
  expect(groups).toContainEqual({ name, loose_name: 'ünd𐐨\\x' });
  expect(groups).toEqual(groups.map(({ name }) => ({ name, loose_name: toLooseName(name) })));
});

test('a stored schema called a:b stays a sibling of a, and stored derived names are found', async () => {
  const url = await restore();
  const [{ lake, id, catalog, parent }] = await queryRows(
    url,
    `SELECT s.metalake_id lake, m.next_id id, c.full_name catalog, s.full_name parent FROM metalake m
     JOIN object_fact s ON s.metalake_id = m.id AND s.type = 'SCHEMA' AND s.valid_to = 2147483647 AND s.full_name !~ '"'
     JOIN object_fact c ON c.metalake_id = m.id AND c.id = s.parent_id AND c.valid_to = 2147483647 WHERE m.name = 'lake' LIMIT 1`,
  );
  // As the release stored them: a tree key is each name, the byte 1 and a letter for the type.
  const addBeside = (newId: number, sibling: string, type: string, name: string, key: string, parentId: string) => `
    INSERT INTO object_fact SELECT metalake_id, ${newId}, '${type}', ${parentId}, '${name}', owner_id, ${key},
      convert_to(lower('${name}'), 'UTF8'), valid_from, valid_to
    FROM object_fact WHERE metalake_id = ${lake} AND type = 'SCHEMA' AND full_name = '${sibling}' AND valid_to = 2147483647;`;
  const tables = ['t$files', 'T__DBT_TMP2', '_t_GHO', 'plain_newer'];
  await queryRows(
    url,
    addBeside(
      id,
      parent,
      'SCHEMA',
      `${parent}:b`,
      `substr(tree_key, 1, length(tree_key) - 2) || ':b\\001C'::bytea`,
      'parent_id',
    ) +
      tables
        .map((name, index) =>
          addBeside(id + 1 + index, parent, 'TABLE', `${parent}.${name}`, `tree_key || '${name}\\001D'::bytea`, 'id'),
        )
        .join('') +
      `UPDATE metalake SET next_id = next_id + 5 WHERE id = ${lake}`,
  );
  const node = await startTestService({ DATABASE_URL: url });
  onTestFinished(node.stop);
  const admin = new Client(node, 'lake', 'admin');
  await admin.addUsers('newcomer');
  await admin.grantThroughRole(
    'newcomer',
    'all but one',
    'ALLOW USE_CATALOG, USE_SCHEMA, SELECT_TABLE ON METALAKE',
    `DENY USE_SCHEMA ON SCHEMA ${parent}`,
  );
  const newcomer = admin.as('newcomer');
  expect([await newcomer.can('READ', `TABLE ${parent}.t`), await newcomer.can('READ', `TABLE ${parent}:b.t`)]).toEqual([
    false,
    true,
  ]);
  expect(await newcomer.objects({ under: `CATALOG ${catalog}`, type: 'SCHEMA' })).toContain(`SCHEMA ${parent}:b`);
  expect(await getOutcome(admin.update(`CATALOG ${catalog}`, { nestedSchemas: true }))).toBe('CONFLICT');
  const stored = await queryRows(
    url,
    'SELECT type, full_name AS "fullName", derived_mark IS NOT NULL AS marked FROM object_fact',
  );
  expect(stored).toEqual(stored.map((row) => ({ ...row, marked: mayBeDerived(row) })));
  expect(stored.filter(({ fullName, marked }) => marked && !fullName.endsWith('"'))).toHaveLength(3);
});
