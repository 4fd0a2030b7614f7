import { expect } from 'vitest';
import { joinParts } from '../../../src/core/objects/object-ref.ts';
import { Random } from '../../reference/generators/random.ts';
import { getOutcome } from '../client.ts';
import { rediscover, startSourceNode, toTable, waitUntilPushed } from './fixtures.ts';
import type { Warehouse } from './warehouse.ts';

// Pairs that a wildcard or a lost quote would confuse.
const SCHEMAS = ['a_b', 'axb', `o'd "d".%\``];
const TABLES = ['t_1', 'tx1', 't%', 'T_1', 'a.b', 'q"; --', 'b`t?', "it's \\", 'é 表'];
const DERIVED = ['*__dbt_tmp', '*__DBT_BACKUP', '*$files', '_*_old', '_*_gho$x'];
const PRIVILEGES = ['USE_CATALOG', 'USE_SCHEMA', 'SELECT_TABLE', 'MODIFY_TABLE'];
const STEPS = 60;

/** After each random step, every account can SELECT and INSERT exactly where Lakegate allows its user. */
export async function runPushdownHistory(warehouse: Warehouse, seed: number): Promise<void> {
  const random = new Random(`pushdown ${seed}`);
  const { tag } = warehouse;
  const schemas = SCHEMAS.map((name) => name + tag);
  const accounts = [`ana${tag}`, `o'b"r\`n_%${tag}`, `mapped${tag}`];
  const users = [...accounts.slice(0, 2), 'cy@example.com'];
  const [groups, roles] = [
    ['g1', 'g2'],
    ['r1', 'r2', 'r3'],
  ];
  let tables = schemas.flatMap((schema) => random.sample(TABLES, 2).map((name) => [schema, name]));
  const isFree = (one: string[]) => !tables.some((other) => `${one}` === `${other}`);
  const deriveName = ([schema = '', name = '']: string[]) => [schema, random.pick(DERIVED).replace('*', () => name)];
  const firstTables = tables;
  tables = [...tables, ...random.sample(tables, 3).map(deriveName)];
  for (const schema of schemas) await warehouse.addSchema(schema);
  for (const [schema = '', name = ''] of tables) await warehouse.addTable(schema, name);
  for (const account of accounts) await warehouse.addAccount(account);

  const { admin } = await startSourceNode(warehouse, {
    dropVanished: seed % 2 === 0,
    accounts: { 'cy@example.com': accounts[2] },
  });
  await admin.createMetalake();
  await admin.addUsers(...users);
  await admin.addGroups(...groups);
  await waitUntilPushed(admin);
  await admin.grantThroughRole('GROUP g1', 'r1', 'ALLOW USE_CATALOG, USE_SCHEMA, SELECT_TABLE ON CATALOG db');
  await admin.grantThroughRole(
    'GROUP g2',
    'r2',
    'ALLOW USE_CATALOG, USE_SCHEMA ON METALAKE',
    `ALLOW MODIFY_TABLE ON SCHEMA db.${schemas[0]}`,
  );
  await admin.createRole('r3');
  for (const group of groups) await admin.addMembers(group, ...random.sample(users, 2));

  const pickObject = (depth = random.between(0, 3)) =>
    [
      'METALAKE',
      'CATALOG db',
      `SCHEMA ${joinParts(['db', random.pick(schemas)])}`,
      toTable(...random.pick([...firstTables, ...tables])),
    ][depth] ?? '';
  const grant = (condition: string) => {
    const index = random.pick([0, 1, 2, 2, 2, 3, 3, 3]);
    return `${condition} ${PRIVILEGES[index]} ON ${pickObject(random.between(Math.min(index + 1, 2), Math.min(index + 1, 3)))}`;
  };
  const granted: [string, string][] = [];
  const add = (condition: string) => () => {
    granted.push([random.pick(roles), grant(condition)]);
    return admin.grant(...(granted.at(-1) ?? ['', '']));
  };
  const holder = () => random.pick([...users, ...groups.map((group) => `GROUP ${group}`)]);
  const freeName = () => random.pick(schemas.flatMap((schema) => TABLES.map((name) => [schema, name])).filter(isFree));
  const inDatabase = (change: (from: string[], to: string[]) => Promise<string[][]>) => async () => {
    tables = await change(random.pick(tables), freeName());
    await rediscover(admin);
  };
  const withDerivedName = (change: (from: string[], to: string[]) => Promise<string[][]>) =>
    inDatabase(async (from) => {
      const to = deriveName(from);
      // Longer names would be cut short.
      return isFree(to) && `${to[1]}`.length < 50 ? change(from, to) : tables;
    });
  const renameTable = async (from: string[], to: string[]) => {
    await warehouse.renameTable(from, to);
    return [...tables.filter((one) => one !== from), to];
  };
  const revoke = () =>
    admin.revoke(...(granted.splice(random.between(0, granted.length - 1), 1)[0] ?? ['r3', grant('DENY')]));
  const moves = [
    add('ALLOW'),
    add('ALLOW'),
    add('ALLOW'),
    add('DENY'),
    revoke,
    () => admin.addMembers(random.pick(groups), random.pick(users)),
    () => admin.removeMembers(random.pick(groups), random.pick(users)),
    () => admin.assign(random.pick(roles), holder()),
    () => admin.unassign(random.pick(roles), holder()),
    () => admin.setOwner(pickObject(random.between(2, 3)), random.pick(users)),
    () => admin.setEnabled(random.pick(users), random.between(0, 2) > 0),
    async () => {
      const name = random.pick(users);
      await admin.applyChanges([
        { removeUsers: { names: [name] } },
        { addUsers: { users: [{ name }] } },
        { addGroupMembers: { group: random.pick(groups), users: [name] } },
      ]);
    },
    () => admin.drop(pickObject(3)),
    () => admin.rename(pickObject(3), toTable(...freeName()).slice('TABLE '.length)),
    () => admin.create(toTable(...random.pick([...firstTables, ...tables]))),
    inDatabase(renameTable),
    withDerivedName(renameTable),
    withDerivedName(async (_from, [schema = '', name = '']) => {
      await warehouse.addTable(schema, name);
      return [...tables, [schema, name]];
    }),
    inDatabase(async (from, [schema = '', name = '']) => {
      await warehouse.run(`DROP TABLE ${warehouse.quote(...from)}`);
      await warehouse.addTable(schema, name);
      return [...tables.filter((one) => one !== from), [schema, name]];
    }),
  ];

  const seen = new Set<string>();
  for (let step = 0; step < STEPS; step++) {
    // The catalog and the metalake are each disabled for two steps, in the second of which a group gains a member.
    const top = step < STEPS / 2 ? 'CATALOG db' : 'METALAKE';
    const phase = step % (STEPS / 2);
    const isDisabled = phase === 20 || phase === 21;
    if (phase === 20 || phase === 22) await admin.update(top, { enabled: !isDisabled });
    else if (isDisabled) await admin.addMembers(random.pick(groups), random.pick(users));
    else {
      // A step may name what an earlier one removed or disabled.
      expect(['OK', 'NOT_FOUND', 'CONFLICT', 'ALREADY_EXISTS']).toContain(await getOutcome(random.pick(moves)()));
    }
    await waitUntilPushed(admin);
    for (const [index, user] of users.entries()) {
      const items = tables.flatMap((names) =>
        ['READ', 'WRITE'].map((action) => ({ action, object: toTable(...names) })),
      );
      const decisions = await admin.checks(items, { user });
      const expected = tables.map((_names, index) =>
        ['SELECT', 'INSERT'].filter((_verb, nth) => decisions[2 * index + nth]?.allowed).join(' '),
      );
      expect(
        await warehouse.tryAs(accounts[index] ?? '', tables),
        `step ${step}, ${user}, ${JSON.stringify(tables)}`,
      ).toEqual(expected);
      if (isDisabled) expect(expected.join('')).toBe('');
      for (const each of expected) seen.add(each);
    }
  }
  expect([...seen].sort()).toEqual(['', 'SELECT', 'SELECT INSERT']);
}
