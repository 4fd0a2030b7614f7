import { expect, test } from 'vitest';
import { type Lake, USERS, type User } from './lake.ts';
import type { Rows } from './session.ts';

/** An engine as one user has it. Names are dotted, without the catalog, and every table has the one column `id`. */
export interface Engine {
  createNamespace(name: string): Promise<unknown>;
  create(table: string): Promise<unknown>;
  /** Creates a table with one row, in one step where the engine can. */
  createWith(table: string, id: number): Promise<unknown>;
  insert(table: string, id: number): Promise<unknown>;
  select(table: string): Promise<Rows>;
  /** Within its namespace. */
  rename(table: string, name: string): Promise<unknown>;
  drop(table: string): Promise<unknown>;
  listTables(namespace: string): Promise<string[]>;
}

export interface Errors {
  /** How the engine reports a 403. */
  readonly forbidden: RegExp;
  /** How it reports a table that does not exist. */
  readonly absent: RegExp;
}

/** The statements that the SQL engines have in common. `qualify` gives a table's name as the engine writes it. */
export function createSqlStatements(run: (sql: string) => Promise<Rows>, qualify: (table: string) => string) {
  return {
    create: (table: string) => run(`CREATE TABLE ${qualify(table)} (id INT)`),
    createWith: (table: string, id: number) => run(`CREATE TABLE ${qualify(table)} AS SELECT ${id} AS id`),
    insert: (table: string, id: number) => run(`INSERT INTO ${qualify(table)} VALUES (${id})`),
    select: async (table: string) => (await run(`SELECT id FROM ${qualify(table)}`)).sort(),
    rename: (table: string, name: string) => run(`ALTER TABLE ${qualify(table)} RENAME TO ${name}`),
    drop: (table: string) => run(`DROP TABLE ${qualify(table)}`),
  };
}

/** What every engine must be able to do through Lakegate, and must be refused. Each test has a namespace of its own. */
export function testEngine(get: () => { lake: Lake; engines: Record<User, Engine> }, { forbidden, absent }: Errors) {
  async function createOrders(namespace: string) {
    const { lake, engines } = get();
    await engines.writer.createNamespace(namespace);
    await engines.writer.createWith(`${namespace}.orders`, 1);
    const listRegistered = () => lake.admin.objects({ under: `SCHEMA ice.${namespace}` });
    return { ...lake, ...engines, orders: `${namespace}.orders`, listRegistered };
  }

  test('a writer creates, inserts, selects, renames and drops, and Lakegate follows', async () => {
    const { writer, admin, listRegistered } = await createOrders('sales');
    await writer.create('sales.drafts');
    await writer.insert('sales.drafts', 2);
    await writer.insert('sales.drafts', 3);
    for (const object of ['SCHEMA ice.sales', 'TABLE ice.sales.orders', 'TABLE ice.sales.drafts'])
      expect(await admin.owner(object), object).toBe('writer');

    await writer.rename('sales.drafts', 'invoices');
    expect(await writer.select('sales.invoices')).toEqual([['2'], ['3']]);
    expect(await listRegistered()).toEqual(['TABLE ice.sales.invoices', 'TABLE ice.sales.orders']);

    await writer.drop('sales.invoices');
    expect(await writer.listTables('sales')).toEqual(['orders']);
    expect(await listRegistered()).toEqual(['TABLE ice.sales.orders']);
  });

  test('a reader selects, and is refused every change', async () => {
    const { reader, orders } = await createOrders('shop');
    await expect(reader.createNamespace('mine')).rejects.toThrow(forbidden);
    await expect(reader.create('shop.mine')).rejects.toThrow(forbidden);
    await expect(reader.insert(orders, 2)).rejects.toThrow(forbidden);
    await expect(reader.rename(orders, 'mine')).rejects.toThrow(forbidden);
    await expect(reader.drop(orders)).rejects.toThrow(forbidden);
    expect(await reader.listTables('shop')).toEqual(['orders']);
    expect(await reader.select(orders)).toEqual([['1']]);
  });

  test('a DENY hides a table from the next statement on, and follows its rename', async () => {
    const { writer, denied, orders, deny, admin } = await createOrders('bank');
    await writer.create('bank.rates');
    await denied.insert(orders, 2);
    await deny(orders);
    await admin.grant('denied_role', 'DENY CREATE_TABLE ON SCHEMA ice.bank');
    await expect(denied.select(orders)).rejects.toThrow(absent);
    await expect(denied.insert(orders, 3)).rejects.toThrow(absent);
    await expect(denied.rename(orders, 'mine')).rejects.toThrow(new RegExp(`${absent.source}|${forbidden.source}`));
    await expect(denied.drop(orders)).rejects.toThrow(new RegExp(`${absent.source}|${forbidden.source}`));
    await expect(denied.create('bank.mine')).rejects.toThrow(forbidden);

    await writer.rename(orders, 'moved');
    await expect(denied.select('bank.moved')).rejects.toThrow(absent);
    // DuckDB goes on listing a name that it has once seen.
    expect((await denied.listTables('bank')).filter((name) => name !== 'orders')).toEqual(['rates']);
    expect(await writer.select('bank.moved')).toEqual([['1'], ['2']]);
  });
}

/** Makes one of something for each user, in turn. */
export async function mapUsers<Value>(make: (user: User) => Value | Promise<Value>): Promise<Record<User, Value>> {
  const pairs = [];
  for (const user of USERS) pairs.push([user, await make(user)]);
  return Object.fromEntries(pairs);
}
