import type { SyncServices } from '../../services/access-service.ts';
import { UserDecisions } from '../../services/sync/user-decisions.ts';
import type { SqlSource } from '../source.ts';
import type { GrantStatement, SqlDriver } from '../sql/driver.ts';
import { Accounts } from './accounts.ts';
import { Discovery, readSqlInventory } from './discovery.ts';
import { ManagedGrants } from './managed-grants.ts';
import { ReconcileQueue } from './reconcile-queue.ts';

export interface PlanPrinter {
  remark(text: string): void;
  statement(sql: string): void;
}

/** Prints what a worker would do now. Nothing is written, to the source or to Lakegate's own database. */
export async function planSource(
  source: SqlSource,
  driver: SqlDriver,
  services: SyncServices,
  print: PlanPrinter,
): Promise<void> {
  const managed = await ManagedGrants.open({
    listTargets: () => services.repository.listTargets(),
    save: async () => {},
  });
  const accounts = new Accounts(source, await driver.readGrantees());
  const feed = services.openFeed();
  await feed.advance(accounts.userNames);
  if (!feed.position) print.remark(`There is no metalake ${source.metalake}, so nobody may do anything.`);
  const discovery = new Discovery(source, managed);
  await discovery.run(await readSqlInventory(driver), feed.position?.metalakeId, async (discovered) => {
    const registration = await feed.dryRun(discovered, accounts.userNames);
    if (registration?.summary) print.remark(`As if discovery had run first: ${registration.summary}`);
    return registration;
  });
  for (const problem of discovery.problems) print.remark(problem);
  if (source.pushdown === 'OFF') print.remark('Pushdown is off. This is what turning it on would do.');

  const run = async (statements: readonly GrantStatement[]): Promise<void> => {
    for (const statement of statements) print.statement(driver.render(statement));
  };
  const decisions = source.pushdown === 'WITHDRAW' ? UserDecisions.NONE : feed.decisions;
  const queue = new ReconcileQueue(source, { ...driver, run }, managed, {
    accounts,
    decisions,
    registration: discovery.registration,
  });
  queue.reindex();
  queue.add({}, null);
  while (!queue.isIdle) await queue.runBatch();
}
