import { expect } from 'vitest';
import { Random } from '../../reference/generators/random.ts';
import type { Client } from '../../support/client.ts';
import type { Trino } from './trino.ts';

const SCHEMAS = ['memory.generated', 'hive.generated'];
const DATA = ['SELECT_TABLE', 'MODIFY_TABLE'];
const IN_SCHEMA = ['USE_SCHEMA', 'CREATE_TABLE', 'SELECT_VIEW', ...DATA];

/** Each schema has a registered table, an unregistered one, a registered view, and the backup of the first. */
export async function createGeneratedSchemas({ query }: Trino, admin: Client): Promise<void> {
  await admin.create('CATALOG memory');
  for (const schema of SCHEMAS) {
    await admin.create(`SCHEMA ${schema}`, `TABLE ${schema}.known`, `VIEW ${schema}.v`);
    await query('admin', `CREATE SCHEMA ${schema}`);
    for (const name of ['known', 'unknown', 'known__dbt_backup'])
      await query('admin', `CREATE TABLE ${schema}.${name} (a int)`);
    await query('admin', `CREATE VIEW ${schema}.v AS SELECT 1 a`);
  }
}

function generateGrants(random: Random, schema: string): string[] {
  const grantable: [string, string[]][] = [
    ['METALAKE', ['USE_CATALOG', ...IN_SCHEMA]],
    [`CATALOG ${schema.split('.')[0]}`, ['USE_CATALOG', ...IN_SCHEMA]],
    [`SCHEMA ${schema}`, IN_SCHEMA],
    [`TABLE ${schema}.known`, DATA],
    [`VIEW ${schema}.v`, ['SELECT_VIEW']],
  ];
  return grantable.flatMap(([object, privileges]) =>
    privileges.flatMap((privilege) => [
      ...(random.chance(privilege.startsWith('USE') ? 0.7 : 0.35) ? [`ALLOW ${privilege} ON ${object}`] : []),
      ...(random.chance(object.startsWith('TABLE') ? 0.25 : 0.04) ? [`DENY ${privilege} ON ${object}`] : []),
    ]),
  );
}

/** Gives a new user random access, and holds each statement to `check`. Returns each kind of statement with its outcome. */
export async function compareWithCheck({ query, tryQuery }: Trino, admin: Client, seed: number): Promise<string[]> {
  const random = new Random(`trino ${seed}`);
  const [user, schema] = [`user${seed}`, random.pick(SCHEMAS)];
  const grants = generateGrants(random, schema);
  const owned = random.maybe(0.4, () => random.pick([`SCHEMA ${schema}`, `TABLE ${schema}.known`]));
  await admin.addUsers(user);
  await admin.grantThroughRole(user, user, ...grants);
  if (owned) await admin.setOwner(owned, user);
  const { can, reason } = admin.as(user);

  const outcomes: string[] = [];
  async function expectOutcome(sql: string, isAllowed: boolean, undo?: string): Promise<void> {
    expect(await tryQuery(user, sql), `seed ${seed}: ${sql}, owning ${owned}, with ${grants}`).toBe(isAllowed);
    if (isAllowed && undo) await query('admin', undo);
    outcomes.push(`${sql.split(' ')[0]} ${isAllowed}`);
  }

  // The manual's differences from `check` start here.
  const mayCreateThere = await can('CREATE_TABLE', `SCHEMA ${schema}`);
  const mayCreate = mayCreateThere && (await reason('WRITE', `TABLE ${schema}.new`)) !== 'EXPLICIT_DENY';
  const hasOwnDenial = grants.some((grant) => {
    const [, privilege] = /^DENY (\w+) ON TABLE/.exec(grant) ?? [];
    return privilege && !grants.some((other) => new RegExp(`^DENY ${privilege} ON [MCS]`).test(other));
  });
  await expectOutcome(`CREATE TABLE ${schema}.new (a int)`, mayCreate, `DROP TABLE ${schema}.new`);

  const visible = (await can('LOAD', `VIEW ${schema}.v`)) ? ['v'] : [];
  await expectOutcome(`SELECT * FROM ${schema}.v`, await can('READ', `VIEW ${schema}.v`));
  for (const name of ['known', 'unknown', 'known__dbt_backup']) {
    const table = `${schema}.${name}`;
    const may = (action: string) => can(action, `TABLE ${table}`);
    if (await may('LOAD')) visible.push(name);
    await expectOutcome(`SELECT * FROM ${table}`, await may('READ'));
    await expectOutcome(`INSERT INTO ${table} SELECT 1 WHERE false`, await may('WRITE'));
    await expectOutcome(`COMMENT ON TABLE ${table} IS 'x'`, await may('ALTER'));
    const mayDrop = (await may('DROP')) || (name !== 'known' && mayCreateThere && (await may('WRITE')));
    await expectOutcome(`DROP TABLE ${table}`, mayDrop, `CREATE TABLE ${table} (a int)`);
    const mayRename = mayDrop && mayCreate && (name === 'unknown' || !hasOwnDenial);
    await expectOutcome(
      `ALTER TABLE ${table} RENAME TO ${schema}.new`,
      mayRename,
      `ALTER TABLE ${schema}.new RENAME TO ${table}`,
    );
  }
  const mayList = await can('LOAD', `SCHEMA ${schema}`);
  await expectOutcome(`SHOW TABLES FROM ${schema}`, mayList);
  if (mayList) expect((await query(user, `SHOW TABLES FROM ${schema}`)).flat()).toEqual(visible.sort());

  await admin.dropRole(user);
  await admin.removeUsers(user);
  return outcomes;
}
