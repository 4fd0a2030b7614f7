import { expect, test } from 'vitest';
import { decide } from '../../../src/core/evaluator/decide.ts';
import { EvaluationContext } from '../../../src/core/evaluator/evaluation-context.ts';
import type { ObjectFact } from '../../../src/core/facts/fact-types.ts';
import { buildFactLists } from '../../../src/core/facts/registry.ts';
import { extendPath, type Path, toRootPath } from '../../../src/core/objects/path.ts';
import { GrantIndex } from '../../../src/core/privileges/grant-index.ts';
import type { Condition, Privilege } from '../../../src/core/privileges/privileges.ts';
import { loadDescendants } from '../../../src/state/descendants.ts';
import { MemoryFacts } from '../../../src/state/memory/memory-facts.ts';

// The names say nothing of the three schemas, so this shows that nothing takes a depth from a type or a name.
const TYPES = ['METALAKE', 'CATALOG', 'SCHEMA', 'SCHEMA', 'SCHEMA', 'TABLE'] as const;
const [CATALOG, OUTER, MIDDLE, INNER, TABLE] = [2, 3, 4, 5, 6];
const USER = 50;
const objects = TYPES.map(
  (type, depth): ObjectFact => ({ id: depth + 1, type, fullName: `n${depth}`, parentId: depth || null, ownerId: 99 }),
);

function decideRead(grants: [Condition, Privilege, number][], ownedId?: number) {
  const [root, ...below] = objects.map((object) => (object.id === ownedId ? { ...object, ownerId: USER } : object));
  const path = below.reduce<Path>(extendPath, toRootPath(root as ObjectFact));
  const index = new GrantIndex(
    grants.map(([condition, privilege, objectId]) => ({ roleId: 60, objectId, privilege, condition })),
  );
  const subject = {
    name: 'kim',
    user: { id: USER, type: 'USER', name: 'kim', externalId: null, enabled: true } as const,
    groups: [],
    principalIds: [USER],
    roles: [{ id: 60, name: 'r', via: null, expiresAt: null, active: true, grants: index }],
  };
  return decide(new EvaluationContext(subject, path), 'READ').reason;
}

const READS: [Condition, Privilege, number][] = [
  ['ALLOW', 'USE_CATALOG', CATALOG],
  ['ALLOW', 'USE_SCHEMA', INNER],
  ['ALLOW', 'SELECT_TABLE', OUTER],
];

test('grants, DENYs and ownership count at every depth of a path', () => {
  expect(decideRead(READS)).toBe('GRANTED');
  for (const id of [MIDDLE, INNER, TABLE])
    expect(decideRead([...READS, ['DENY', 'SELECT_TABLE', id]])).toBe('EXPLICIT_DENY');
  expect(decideRead([...READS, ['DENY', 'USE_SCHEMA', MIDDLE]])).toBe('EXPLICIT_DENY');
  expect(decideRead([['ALLOW', 'USE_CATALOG', CATALOG]], INNER)).toBe('OWNER');
  expect(decideRead([['ALLOW', 'USE_CATALOG', CATALOG]], TABLE)).toBe('NOT_GRANTED');
});

test('what a drop or a rename takes with it is found at every depth', async () => {
  const facts = new MemoryFacts({ ...buildFactLists(() => []), object: objects }, 0);
  expect(await loadDescendants(facts, objects[1] as ObjectFact)).toEqual(objects.slice(2));
});
