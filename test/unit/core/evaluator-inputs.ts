/** Builds the evaluator's inputs from a state of the reference model, with no database or cache in between. */
import { EvaluationContext } from '../../../src/core/evaluator/evaluation-context.ts';
import type { GrantFact, ObjectFact, PrincipalFact } from '../../../src/core/facts/fact-types.ts';
import { extendPath, extendUnregistered, type Path, toRootPath } from '../../../src/core/objects/path.ts';
import { type Subject, toNonMember } from '../../../src/core/principals/subject.ts';
import { GrantIndex } from '../../../src/core/privileges/grant-index.ts';
import { listNearMissIds, type Subject as SubjectRef } from '../../reference/decide.ts';
import * as model from '../../reference/state.ts';

function toObjectFact(metalake: model.Metalake, object: model.StoredObject): ObjectFact {
  return { ...model.toObjectRef(metalake, object), id: object.id, parentId: object.parent, ownerId: object.owner };
}

// The same objects are in thousands of checks.
const objectFacts = new WeakMap<model.Metalake['objects'], ObjectFact[]>();

function buildPath(metalake: model.Metalake, ref: model.Ref): Path {
  const objects = objectFacts.get(metalake.objects) ?? metalake.objects.map((object) => toObjectFact(metalake, object));
  objectFacts.set(metalake.objects, objects);
  let path: Path = toRootPath(toObjectFact(metalake, model.getRoot(metalake)));
  for (const node of model.buildPath(metalake, ref).slice(1)) {
    path = node.stored
      ? extendPath(path, toObjectFact(metalake, node.stored))
      : extendUnregistered(path, node, objects);
  }
  return path;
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
  return new EvaluationContext(buildSubject(snapshot, subject), buildPath(snapshot.metalake, object));
}
