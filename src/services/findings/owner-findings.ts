import { decide } from '../../core/evaluator/decide.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { PrincipalFact } from '../../core/facts/fact-types.ts';
import { objectsByOwner } from '../../core/facts/kinds/object.ts';
import { formatObject } from '../../core/objects/object-ref.ts';
import type { RegisteredPath } from '../../core/objects/path.ts';
import { ANONYMOUS } from '../../core/principals/identity.ts';
import { formatPrincipal } from '../../core/principals/principal-ref.ts';
import { listTraversalRequirements } from '../../core/privileges/requirements.ts';
import { assertDefined } from '../../lib/errors.ts';
import { formatList } from '../../lib/text/format-list.ts';
import { readAll } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { toEnabledPath } from './as-enabled.ts';
import type { Finding } from './finding.ts';
import { formatPrincipals } from './finding.ts';
import type { Holders } from './holders.ts';
import { loadHolders, loadOwnerIds } from './holders.ts';

/**
 * What an owner lacks to reach their object. The decision's `missing` will not do, since it is empty while a DENY is
 * in the way too.
 */
function listTraversalFixes(context: EvaluationContext): string[] {
  const requirements = listTraversalRequirements(context.path.nodes, context.ownedDepth);
  return [
    ...requirements
      .filter((requirement) => !context.hasGrant(requirement, 'ALLOW'))
      .map(
        ({ privilege, depth }) =>
          `grant them ${privilege} on ${formatObject(assertDefined(context.path.nodes[depth]))}`,
      ),
    ...context
      .findGrants(requirements, 'DENY')
      .map(({ privilege, role }) => `lift the DENY of ${privilege} in role ${role}`),
  ];
}

async function reviewOwnedObject(owner: PrincipalFact, holders: Holders, path: RegisteredPath): Promise<Finding[]> {
  const object = path.target;
  const owns = `The ${formatObject(object)} is owned by ${formatPrincipal(owner)}`;
  const handOver = `hand ${formatObject(object)} to another owner.`;
  if (!owner.enabled) {
    return [
      {
        kind: 'OWNER_DISABLED',
        message: `${owns}, who is disabled.`,
        fix: `Enable user ${owner.name}, or ${handOver}`,
        object,
        principals: [owner],
      },
    ];
  }
  const findings: Finding[] = [];
  const { anonymous } = holders;
  if (anonymous.length > 0) {
    const message = `${owns}, so anyone without credentials owns it.`;
    findings.push({
      kind: 'ANONYMOUS_ACCESS',
      message,
      fix: `Disable user ${ANONYMOUS}, or ${handOver}`,
      object,
      principals: anonymous,
    });
  }
  const blocked = holders.sets
    .map((set) => ({ set, context: new EvaluationContext(set.subject, toEnabledPath(path)) }))
    .filter(({ context }) => !decide(context, 'DROP').allowed);
  if (blocked.length === 0) return findings;
  const principals = await holders.listPrincipals(blocked.map(({ set }) => set));
  const steps = blocked.flatMap(({ context }) => listTraversalFixes(context));
  const message = `${owns}, but ${formatPrincipals(principals)} cannot reach it, and so cannot act as its owner.`;
  return [
    ...findings,
    {
      kind: 'OWNER_CANNOT_REACH',
      message,
      fix: `Either ${formatList([...new Set(steps)])}, or ${handOver}`,
      object,
      principals,
    },
  ];
}

/** The findings about what one user or group owns. */
export async function reviewOwner(authorizer: Authorizer<Snapshot>, owner: PrincipalFact): Promise<Finding[]> {
  if (!(await loadOwnerIds(authorizer)).has(owner.id)) return [];
  const { facts, root } = authorizer;
  // The metalake's owner reaches everything, and may own millions of objects.
  const owned = owner.id === root.target.ownerId ? [root.target] : await readAll(facts, objectsByOwner, [owner.id]);
  const [holders, paths] = await Promise.all([loadHolders(authorizer, [owner.id]), authorizer.loadObjectPaths(owned)]);
  const findings: Finding[] = [];
  for (const path of paths) {
    findings.push(...(await reviewOwnedObject(owner, holders, path)));
    await facts.checkpoint();
  }
  return findings;
}
