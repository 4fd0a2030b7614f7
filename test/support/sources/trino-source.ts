import { expect, onTestFinished } from 'vitest';
import { Client } from '../client.ts';
import { createMigratedDatabase } from '../database.ts';
import { TRAVERSAL_GRANT } from '../fixture.ts';
import { startTestService } from '../service.ts';
import { eventually, readStatus } from './fixtures.ts';
import { createTrinoSettings, startMockTrino } from './mock-trino.ts';

/** A mock of Trino that a running node has discovered. The user kim may read and write all of it. */
export async function createTrinoSource(names: string[], source: object = {}) {
  const mock = await startMockTrino(names);
  const settings = {
    ...createTrinoSettings('lake', { url: mock.url }, source),
    DATABASE_URL: await createMigratedDatabase(),
  };
  let service = await startTestService(settings);
  onTestFinished(() => service.stop());
  const admin = new Client({ send: (...request) => service.send(...request) }, 'lake', 'admin');

  /** Waits for the end of a discovery that starts after `trigger` does. */
  async function waitForDiscovery(trigger: () => Promise<unknown>): Promise<void> {
    const earlier = mock.queries.length;
    await trigger();
    await eventually(async () => {
      const first = mock.queries.slice(earlier).find(({ sql }) => sql.includes('.schemata'));
      return Date.parse((await readStatus(admin)).discoveredAt) >= (first?.startedAt ?? Number.NaN);
    }).toBe(true);
  }
  const nudge = async () => admin.create(`SCHEMA db.nudge${await admin.revision()}`);

  await waitForDiscovery(admin.createMetalake);
  await admin.addUsers('kim');
  await admin.grantThroughRole('kim', 'reader', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE, SELECT_VIEW ON METALAKE');
  return {
    mock,
    admin,
    settings,
    nudge,
    waitForDiscovery,
    /** Has these names discovered, once. */
    discover(...next: string[]): Promise<void> {
      mock.names = next;
      return waitForDiscovery(nudge);
    },
    /** As `discover`, by a node that is stopped and started again. */
    async restart(...next: string[]): Promise<void> {
      await service.stop();
      mock.names = next;
      await waitForDiscovery(async () => {
        service = await startTestService(settings);
      });
    },
    listObjects: async () =>
      (await admin.objects({ under: 'CATALOG db' })).filter((object) => !object.includes('nudge')),
    /** Those of the names in Trino that kim is denied. */
    async listDenied(): Promise<string[]> {
      const relations = mock.names.filter((name) => name.includes('.'));
      const toObject = (name: string) => `${name.includes(':') ? 'VIEW' : 'TABLE'} db.${name.split(':')[0]}`;
      const decisions = await admin.checks(
        relations.map((name) => ({ action: 'READ', object: toObject(name) })),
        { user: 'kim' },
      );
      expect(decisions.filter(({ reason }) => !['GRANTED', 'EXPLICIT_DENY'].includes(reason))).toEqual([]);
      return relations.filter((_name, index) => !decisions[index]?.allowed);
    },
  };
}
