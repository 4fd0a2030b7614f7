import { afterAll, beforeAll } from 'vitest';
import { ExecutionBudget } from '../../src/api/graphql/limits/execution-budget.ts';
import type { Data } from './client.ts';
import { startTestService, type TestService } from './service.ts';

/** Two nodes on one demo, for the tests of a file: one compiles no query, and the other each at first sight. */
export function useBothPipelines() {
  const nodes = {} as Record<'interpreted' | 'compiled', TestService>;
  beforeAll(async () => {
    nodes.interpreted = await startTestService(
      { LAKEGATE_FAST_LANE_AFTER: '0', LAKEGATE_REFUSAL_DAYS: '0' },
      { demo: true },
    );
    const { databaseUrl } = nodes.interpreted;
    nodes.compiled = await startTestService({ LAKEGATE_FAST_LANE_AFTER: '1', DATABASE_URL: databaseUrl });
  });
  afterAll(async () => {
    await nodes.compiled.stop();
    await nodes.interpreted.stop();
  });
  return nodes;
}

/** A context for a query whose resolvers use no service. */
export const createBareContext = (): Data => ({
  requireServices() {},
  logFailure() {},
  decisions: { holdDecisions() {}, releaseDecisions() {} },
  budget: new ExecutionBudget({} as never),
});
