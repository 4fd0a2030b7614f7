/** Builds the evaluator's inputs from a state of the reference model, with no database or cache in between. */
import { EvaluationContext } from '../../../src/core/evaluator/evaluation-context.ts';
import type { GrantFact, ObjectFact, PrincipalFact } from '../../../src/core/facts/fact-types.ts';
import { buildFactLists } from '../../../src/core/facts/registry.ts';
import { parseFullName } from '../../../src/core/objects/object-ref.ts';
import type { Path } from '../../../src/core/objects/path.ts';
import { type Subject, toNonMember } from '../../../src/core/principals/subject.ts';
import { GrantIndex } from '../../../src/core/privileges/grant-index.ts';
import { MemoryFacts } from '../../../src/state/memory/memory-facts.ts';
import { buildPath } from '../../../src/state/paths.ts';
import { TrackingReader } from '../../../src/state/resolve-with-loads.ts';
import { listNearMissIds, type Subject as SubjectRef } from '../../reference/decide.ts';
import * as model from '../../reference/state.ts';

function toObjectFact(metalake: model.Metalake, object: model.StoredObject): ObjectFact {
  return {
    ...model.toObjectRef(metalake, object),
    id: object.id,
    parentId: object.parent,
    ownerId: object.owner,
    enabled: !object.disabled,
    nestedSchemas: model.listAncestry(metalake, object).some(({ nestedSchemas }) => nestedSchemas),
  };
}

// The same objects are in thousands of checks.
const objectFacts = new WeakMap<model.Metalake['objects'], MemoryFacts>();

function toPath(metalake: model.Metalake, ref: model.Ref): Path {
  const facts =
    objectFacts.get(metalake.objects) ??
    new MemoryFacts(
      { ...buildFactLists(() => []), object: metalake.objects.map((object) => toObjectFact(metalake, object)) },
      0,
    );
  objectFacts.set(metalake.objects, facts);
  return buildPath(new TrackingReader(facts), toObjectFact(metalake, model.getRoot(metalake)), parseFullName(ref));
}

function buildSubject(snapshot: model.Snapshot, ref: SubjectRef): Subject {
  const { metalake } = snapshot;
  const user = model.findPrincipal(metalake, 'USER', ref.user);
  if (!user) return toNonMember(ref.user);
  const storedIds = metalake.members.flatMap((member) => (member.user === user.id ? member.group : []));
  const namedIds = (ref.groups ?? []).flatMap((name) => model.findPrincipal(metalake, 'GROUP', name)?.id ?? []);
  const groups: PrincipalFact[] = [...new Set([...storedIds, ...namedIds])].map((id) =>
    model.getPrincipal(metalake, id),
  );
  const principalIds = [user, ...groups].map(({ id }) => id);
  const nearMissIds = listNearMissIds(snapshot, ref);
  const roles = model
    .listUnexpiredAssignments(snapshot)
    .filter(({ principal }) => principalIds.includes(principal) || nearMissIds.includes(principal))
    .map(({ role: id, principal }) => {
      const grants = metalake.grants
        .filter(({ role }) => role === id)
        .map(
          ({ object, privilege, condition }) => ({ roleId: id, objectId: object, privilege, condition }) as GrantFact,
        );
      const via = principal === user.id ? null : model.getPrincipal(metalake, principal).name;
      const { name } = model.getObject(metalake, id);
      const active = principalIds.includes(principal);
      return {
        id,
        name,
        via,
        expiresAt: null,
        active,
        denyOnly: active ? null : { givenAs: '' },
        grants: new GrantIndex(grants),
      };
    });
  return { name: user.name, user, groups, principalIds, roles };
}

export function buildContext(snapshot: model.Snapshot, subject: SubjectRef, object: model.Ref): EvaluationContext {
  return new EvaluationContext(buildSubject(snapshot, subject), toPath(snapshot.metalake, object));
}
