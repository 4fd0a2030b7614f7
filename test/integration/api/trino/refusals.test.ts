import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import type { Data } from '../../../support/client.ts';
import { CARTS, createShop, TRAVERSAL_GRANT } from '../../../support/fixture.ts';
import { startTestService } from '../../../support/service.ts';

test("Trino's answers are logged once with their operation, its refusals are kept, and a wrong URI is warned of", async () => {
  const lines: Data[] = [];
  const log = pino({}, { write: (line: string) => lines.push(JSON.parse(line)) });
  const service = await startTestService({ LAKEGATE_TRINO_PORT: '0', LAKEGATE_LOG_DECISIONS: 'true' }, { log });
  onTestFinished(service.stop);
  const { admin, kim } = await createShop(service);
  await admin.grantThroughRole('kim', 'readers', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${CARTS}`);
  /** Gives the lines that the request logs. */
  async function ask(operation: string, tableName: string, metalake = kim.metalake) {
    const resource = { table: { catalogName: 'shop', schemaName: 'web', tableName } };
    const input = { context: { identity: { user: 'kim' } }, action: { operation, resource } };
    lines.length = 0;
    await fetch(`${service.trinoUrl}/trino/${metalake}/allow`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ input }),
    });
    return [...lines];
  }

  const line = { event: 'decision', protocol: 'trino', subject: 'kim', operation: 'SelectFromColumns' };
  expect(await ask('SelectFromColumns', 'carts')).toMatchObject([{ ...line, allowed: true }]);
  expect(await ask('SelectFromColumns', 'cards')).toMatchObject([{ ...line, allowed: false, reason: 'NOT_GRANTED' }]);
  expect(await ask('Unheard', 'cards')).toMatchObject([{ ...line, allowed: false, operation: 'Unheard' }]);
  const { refusals } = await kim.read('refusals(protocol: "trino") { nodes { operation reason } }');
  expect(refusals.nodes).toContainEqual({ operation: 'SelectFromColumns', reason: 'NOT_GRANTED' });

  const warnings: Data[] = [];
  for (let count = 0; count < 7; count++)
    warnings.push(
      ...(await ask('SelectFromColumns', 'carts', 'typo')).filter(({ event }) => event === 'configuration'),
    );
  expect(warnings).toMatchObject(Array(5).fill({ protocol: 'trino', metalake: 'typo' }));
});
