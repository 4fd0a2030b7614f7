import { caseFold } from '../../../core/names.ts';
import { formatObject, getName, type ObjectRef } from '../../../core/objects/object-ref.ts';
import { formatType, getKind, type ObjectType } from '../../../core/objects/object-types.ts';
import { getParent, listAncestry, requireValidNesting } from '../../../core/objects/tree-ref.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { parsePrivilege } from '../../../core/privileges/privileges.ts';
import { getRule } from '../../../core/privileges/rules.ts';
import { parseWithLocation } from '../../../core/yaml-values.ts';
import { findClosest } from '../../../lib/yaml/suggest.ts';
import type { YamlNode } from '../../../lib/yaml/yaml-node.ts';
import type { RelationKind } from '../file-kinds.ts';
import { type MetalakeState, resolveTreeRef, toObjectKey, toPrincipalKey, toRoleObjectRef } from '../metalake-state.ts';
import type { Manifest } from './read-manifest.ts';

const getDisplayName = (item: ObjectRef): string => (item.type === 'ROLE' ? getName(item) : item.fullName);

/**
 * Throws for the first name in the manifest that is not in `state`, or does not fit its catalog's nesting there. `where`
 * says in the error where it was looked for.
 */
export function requireReferences(manifest: Manifest, state: MetalakeState, where: string): void {
  const listNames = (type: ObjectType): string[] =>
    [...state.objects.values()].flatMap((object) => (object.type === type ? getDisplayName(object) : []));
  function failMissing(
    entry: YamlNode,
    what: string,
    name: string,
    candidates: readonly string[],
    advice: string,
  ): never {
    const closest = findClosest(name, candidates);
    return entry.fail(
      `There is no ${what} ${name} ${where}. ${closest === undefined ? advice : `Did you mean ${closest}?`}`,
    );
  }
  function requireObject(entry: YamlNode, ref: ObjectRef, advice: string = 'List it under "objects".'): void {
    if (state.objects.has(toObjectKey(ref))) return;
    const { type } = ref;
    failMissing(
      entry,
      formatType(type),
      getDisplayName(ref),
      listNames(type),
      type === 'ROLE' ? 'List it under "roles".' : advice,
    );
  }
  function requirePrincipal(entry: YamlNode, { type, name }: PrincipalRef): void {
    if (state.principals.has(toPrincipalKey({ type, name }))) return;
    const candidates = [...state.principals.values()].flatMap((item) => (item.type === type ? item.name : []));
    failMissing(entry, formatType(type), name, candidates, `List it under "${formatType(type)}s".`);
  }

  for (const { value, entry, owner } of [manifest.root, ...manifest.objects, ...manifest.roles]) {
    const ref = resolveTreeRef(state, value);
    parseWithLocation(entry, () => requireValidNesting(ref));
    const parent = getParent(ref);
    if (parent) requireObject(entry, parent);
    if (owner) requirePrincipal(owner.entry, owner.value);
  }
  const roleNames = new Map([...state.grants.keys()].reverse().map((name) => [caseFold(name), name]));
  for (const { name, entry } of manifest.roles) {
    const conflict = roleNames.get(caseFold(name));
    if (conflict !== name)
      entry.fail(`The role ${name} differs from role ${conflict} only in letter case. Give it another name.`);
  }
  const { assignment, membership, grant } = manifest.relations;
  const relationChecks: Record<RelationKind, () => void> = {
    assignment() {
      for (const { entry, value } of assignment) requireObject(entry, toRoleObjectRef(value.role));
    },
    membership() {
      for (const { entry, value } of membership) requirePrincipal(entry, { type: 'USER', name: value.user });
    },
    grant() {
      for (const { entry, value } of grant) {
        requireObject(entry, value.object);
        parseWithLocation(entry, () => parsePrivilege(value.privilege, resolveTreeRef(state, value.object)));
      }
    },
  };
  for (const check of Object.values(relationChecks)) check();
  // A misspelling in one of these would let a "cannot" pass for the wrong reason.
  for (const { who, object: target, action, isUnregistered } of manifest.expectations) {
    requirePrincipal(who.entry, who.value);
    const ref = resolveTreeRef(state, target.value);
    parseWithLocation(target.entry, () => getRule(action, getKind(ref)));
    const parent = listAncestry(ref)
      .slice(0, -1)
      .find((ancestor) => !state.objects.has(toObjectKey(ancestor)));
    if (parent && findClosest(parent.fullName, listNames(parent.type)) !== undefined)
      requireObject(target.entry, parent);
    if (!isUnregistered) requireObject(target.entry, target.value, 'If that is meant, add "unregistered: true".');
    else if (state.objects.has(toObjectKey(target.value)))
      target.entry.fail(`The ${formatObject(target.value)} is registered. Take out "unregistered".`);
  }
}
