import { describe, expect, test } from 'vitest';
import { decide } from '../../../src/core/evaluator/decide.ts';
import { REASONS } from '../../../src/core/evaluator/decision.ts';
import type { Action } from '../../../src/core/privileges/rules.ts';
import { isFullRun, listSeeds } from '../../property/runs.ts';
import { decide as decideByReference, type Subject } from '../../reference/decide.ts';
import { generateHistory } from '../../reference/generators/history.ts';
import { InputGenerator } from '../../reference/generators/inputs.ts';
import { Random } from '../../reference/generators/random.ts';
import { isGrantableOn, listActions } from '../../reference/rules.ts';
import { buildPath, findPrincipal, getRoot, type Metalake, type Ref, type Snapshot } from '../../reference/state.ts';
import { toDecisionSummary } from '../../support/client.ts';
import { buildContext } from './evaluator-inputs.ts';

const EVENTS = 60;
const SAMPLE_EVERY = 10;
const CHECKS_PER_STATE = 150;

interface Check {
  snapshot: Snapshot;
  subject: Subject;
  action: string;
  object: Ref;
}

/** Random checks on states from along a random history. */
function generateChecks(seed: number): Check[] {
  const random = new Random(`checks ${seed}`);
  const sampled = generateHistory(seed, EVENTS, true).filter((_, index) => index % SAMPLE_EVERY === SAMPLE_EVERY - 1);
  return sampled.flatMap(({ after: { metalakes, now } }) =>
    metalakes.flatMap((metalake) => {
      const inputs = new InputGenerator(random, metalake, 0.85);
      return Array.from({ length: CHECKS_PER_STATE }, () => {
        const object = inputs.objectToCheck();
        const action = random.pick(listActions(object.type));
        return { snapshot: { metalake, now }, subject: inputs.subject(), action, object };
      });
    }),
  );
}

/** The real evaluator's decision, after these changes to the check's state. */
function evaluate({ snapshot, subject, action, object }: Check, changes: Partial<Metalake> = {}) {
  const changed = { ...snapshot, metalake: { ...snapshot.metalake, ...changes } };
  const { allowed, reason, owns, grants, missing } = decide(buildContext(changed, subject, object), action as Action);
  return toDecisionSummary({ allowed, reason, owns: owns ?? null, grants, missing });
}

/** Changes that give the check's user a new role with one DENY. */
function addDeny({ snapshot: { metalake }, subject }: Check, privilege: string, object: number): Partial<Metalake> {
  const root = getRoot(metalake);
  const role = { ...root, id: metalake.lastId + 1, type: 'ROLE' as const, name: 'denying', parent: root.id };
  const principal = findPrincipal(metalake, 'USER', subject.user)?.id ?? 0;
  return {
    objects: [...metalake.objects, role],
    grants: [...metalake.grants, { role: role.id, object, privilege, condition: 'DENY' }],
    assignments: [...metalake.assignments, { role: role.id, principal, expiresAt: null }],
  };
}

const formatCheck = ({ snapshot, ...rest }: Check) => `${JSON.stringify(rest)} at ${snapshot.metalake.revision}`;

describe('on random states', () => {
  const checks = listSeeds(4).flatMap(generateChecks);

  test('every decision, with its reason and evidence, is that of the reference model', () => {
    const reasons = new Set<string>();
    const withDisabled = checks.slice(0, 500).map((check, index): Check => {
      const { metalake } = check.snapshot;
      const top = index % 2 === 0 ? 'METALAKE' : 'CATALOG';
      const objects = metalake.objects.map((stored) =>
        stored.type === top ? { ...stored, disabled: true as const } : stored,
      );
      return { ...check, snapshot: { ...check.snapshot, metalake: { ...metalake, objects } } };
    });
    for (const check of [...checks, ...withDisabled]) {
      const expected = decideByReference(check.snapshot, check.subject, check.action, check.object);
      expect(evaluate(check), formatCheck(check)).toEqual(toDecisionSummary(expected));
      reasons.add(expected.reason);
    }
    if (isFullRun(4)) expect(REASONS.filter((reason) => !reasons.has(reason))).toEqual(['PASS_THROUGH']);
  });

  test('default deny: with no role and no ownership, a member may only load the metalake', () => {
    const allowed = checks.filter((check) => {
      const objects = check.snapshot.metalake.objects.map((object) => ({ ...object, owner: -1 }));
      return evaluate(check, { objects, assignments: [] }).allowed;
    });
    expect([...new Set(allowed.map(({ action, object }) => `${action} ${object.type}`))]).toEqual(['LOAD METALAKE']);
  });

  test('DENY wins: a privilege that is denied anywhere on the path supports no yes, wherever it is allowed', () => {
    let turned = 0;
    for (const check of checks) {
      const { snapshot, subject, action, object } = check;
      const { allowed, grants } = decideByReference(snapshot, subject, action, object);
      for (const { privilege } of allowed ? grants : []) {
        for (const { stored, type } of buildPath(snapshot.metalake, object)) {
          if (!stored || !isGrantableOn(privilege, type)) continue;
          const after = evaluate(check, addDeny(check, privilege, stored.id));
          const stillUsed = after.grants.filter((grant) => grant.startsWith(`ALLOW ${privilege} `));
          expect(stillUsed, `${formatCheck(check)}, denied ${privilege} on its ${type}`).toEqual([]);
          if (!after.allowed) turned++;
        }
      }
    }
    expect(turned).toBeGreaterThan(0);
  });

  test('a DENY never adds access: whatever is allowed is still allowed with every DENY gone', () => {
    for (const check of checks.filter((each) => evaluate(each).allowed)) {
      const grants = check.snapshot.metalake.grants.filter(({ condition }) => condition === 'ALLOW');
      expect(evaluate(check, { grants }).allowed, formatCheck(check)).toBe(true);
    }
  });

  test('the order of grants, roles and groups does not matter', () => {
    const random = new Random('order');
    const shuffle = <T>(items: T[]) => random.sample(items, items.length);
    const shuffled = new Map<Metalake, Partial<Metalake>>();
    for (const metalake of new Set(checks.map(({ snapshot }) => snapshot.metalake))) {
      const { grants, assignments, members } = metalake;
      shuffled.set(metalake, { grants: shuffle(grants), assignments: shuffle(assignments), members: shuffle(members) });
    }
    for (const check of checks)
      expect(evaluate(check, shuffled.get(check.snapshot.metalake)), formatCheck(check)).toEqual(evaluate(check));
  });
});
