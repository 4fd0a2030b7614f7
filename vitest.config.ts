import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';

type TestOptions = NonNullable<TestProjectInlineConfiguration['test']>;

/** These only end a test that hangs, so they are far longer than a slow machine needs. */
const TIMEOUTS: TestOptions = { testTimeout: 120_000, hookTimeout: 120_000, expect: { poll: { timeout: 30_000 } } };

/** Keeps transformed files between runs, and lets V8 collect garbage less often. */
const SPEED: TestOptions = {
  experimental: { fsModuleCache: true },
  execArgv: ['--min-semi-space-size=32', '--max-semi-space-size=32'],
};

function defineTier(name: string, include: string[], options: TestOptions): TestProjectInlineConfiguration {
  return {
    // Without the alias Vitest loads graphql twice, and no GraphQLError is recognised as one.
    resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
    test: { name, include, ...TIMEOUTS, ...SPEED, ...options },
  };
}

const globalSetup = ['test/support/postgres-setup.ts'];

/** Runs src/ on real PostgreSQL. Files share a process, because loading the server costs more than most of them do. */
const fromSource = (pipeline: 'compiled' | 'interpreted'): TestOptions => ({
  globalSetup,
  isolate: false,
  provide: { pipeline, isBuilt: false },
});

/** Runs dist/ as real processes, so it needs a build first. */
const fromBuild: TestOptions = { globalSetup, provide: { pipeline: 'compiled', isBuilt: true } };

/** Integration tests that take too long for `npm test`, and are not of core behaviour. */
const SLOW = [
  // With other programs and libraries.
  'test/integration/api/federation/{composition,gateways}.test.ts',
  'test/integration/api/graphql/apollo-client.test.ts',
  'test/integration/connectors/{postgres,guessed-renames,iceberg}.test.ts',
  'test/integration/storage/tls.test.ts',
  // With waits for what is settled in the background.
  'test/integration/api/iceberg/faults.test.ts',
  // With a node for each test.
  'test/integration/api/iceberg/leftovers.test.ts',
  // At large sizes.
  'test/integration/api/graphql/long-reads.test.ts',
  'test/integration/api/gravitino/long-lists.test.ts',
  'test/integration/api/scim/cost.test.ts',
  'test/integration/services/analysis/large-results.test.ts',
  'test/integration/storage/{large-delta,query-plans}.test.ts',
];

export default defineConfig({
  test: {
    reporters: ['default', './test/support/skip-reporter.ts'],
    // The default keeps a core for the main process, which has little to do.
    maxWorkers: '100%',
    projects: [
      defineTier('unit', ['test/unit/**/*.test.ts'], { isolate: false }),
      // The server has two GraphQL pipelines. Here every query is compiled at first sight, and in the next tier none is.
      defineTier('compiled', ['test/integration/**/*.test.ts'], { ...fromSource('compiled'), exclude: SLOW }),
      defineTier(
        'interpreted',
        [
          'test/integration/api/graphql/*.test.ts',
          'test/integration/services/{audit,checks,commands,visibility}/*.test.ts',
          'test/integration/services/analysis/as-of.test.ts',
          'test/integration/server/logging.test.ts',
        ],
        fromSource('interpreted'),
      ),
      defineTier('slow', SLOW, fromSource('compiled')),
      defineTier('property', ['test/property/**/*.test.ts'], fromSource('compiled')),
      defineTier('e2e', ['test/e2e/**/*.test.ts'], fromBuild),
      // Engines are large, so they run last and one at a time.
      defineTier('engines', ['test/engines/**/*.test.ts'], {
        ...fromBuild,
        fileParallelism: false,
        sequence: { groupOrder: 1 },
      }),
    ],
  },
});
