import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { START_MS, startLake, usePrograms } from './lake.ts';
import { installJars, startJava } from './programs.ts';

const OUTSIDE_NAMESPACE = /Forbidden: The location .* must lie below the location of its namespace/;

/** The tests that do not pass, with the error that each must have met. */
const FAILURES = [
  {
    reason:
      "Refused on purpose: they place a table outside its namespace's location, where its credentials could open other data.",
    error: OUTSIDE_NAMESPACE,
    tests: [
      'CatalogTests.testCompleteCreateOrReplaceTransactionCreate',
      'CatalogTests.testCompleteCreateOrReplaceTransactionReplace',
      'CatalogTests.testCompleteCreateTable',
      'CatalogTests.testCompleteCreateTransaction',
      'CatalogTests.testCompleteCreateTransactionMultipleSchemas',
      'CatalogTests.testCompleteCreateTransactionV2',
      'CatalogTests.testCompleteReplaceTransaction',
      'CatalogTests.testCreateTableWithDefaultColumnValue',
      'CatalogTests.testLoadTable',
    ],
  },
  {
    reason:
      "Refused on purpose: they place a view outside its namespace's location, where the upstream would write among other data.",
    error: OUTSIDE_NAMESPACE,
    tests: [
      'ViewCatalogTests.completeCreateView',
      'ViewCatalogTests.createAndReplaceViewWithLocation',
      'ViewCatalogTests.createViewWithCustomMetadataLocation',
      'ViewCatalogTests.updateViewLocation',
    ],
  },
  {
    reason: 'It fails without Lakegate too: the reference catalog words this error otherwise than the kit expects.',
    error: /in catalog upstream. Namespace non-existing does not exist/,
    tests: ['CatalogTests.tableCreationWithoutNamespace'],
  },
];

const get = usePrograms([], async (scope) => ({ scope, lake: await startLake(scope) }));

function readReport(file: string) {
  const cases = readFileSync(file, 'utf8').split('<testcase ').slice(1);
  return cases.map((text) => {
    const [, method, suite] = /^name="([^"]*)" classname="[\w.]*RESTCompatibilityKit(\w+)"/.exec(text) ?? [];
    const failure = /<(?:failure|error)\b.*<\/(?:failure|error)>/s.exec(text)?.[0];
    return { name: `${suite}.${method?.replace(/\(.*\)/, '')}`, failure, isSkipped: text.includes('<skipped') };
  });
}

test("Iceberg's REST Compatibility Kit passes, but for what is refused on purpose", { timeout: START_MS }, async () => {
  const { scope, lake } = get();
  const settings = {
    'rck.local': 'false',
    'rck.requires-namespace-create': 'true',
    uri: lake.uri,
    warehouse: 'ice',
    token: lake.adminToken,
  };
  const kit = scope.keep(
    startJava(scope.folder, scope.javaHome, [
      ...Object.entries(settings).map(([name, value]) => `-D${name}=${value}`),
      ...['-cp', await installJars('hadoop', 'upstream', 'kit'), 'org.junit.platform.console.ConsoleLauncher'],
      ...['execute', '--details=summary', '--reports-dir=reports'],
      '--select-class=org.apache.iceberg.rest.RESTCompatibilityKitSuite',
    ]),
  );
  await once(kit.child, 'close');

  const results = readReport(join(scope.folder, 'reports', 'TEST-junit-platform-suite.xml'));
  const failed = results.filter(({ failure }) => failure !== undefined);
  expect(failed.map(({ name }) => name).sort()).toEqual(FAILURES.flatMap(({ tests }) => tests).sort());
  for (const { reason, error, tests } of FAILURES)
    for (const { name, failure } of failed.filter((result) => tests.includes(result.name)))
      expect(failure, `${name}. ${reason}`).toMatch(error);
  // The kit skips as many against the upstream itself.
  expect({ all: results.length, skipped: results.filter(({ isSkipped }) => isSkipped).length }).toEqual({
    all: 157,
    skipped: 12,
  });
});
