import { caseFold } from '../../../core/names.ts';
import { formatObject, type ObjectRef } from '../../../core/objects/object-ref.ts';
import { findCatalog, hasSchemaSeparator, SCHEMA_SEPARATOR } from '../../../core/objects/tree-ref.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { isGrantableOn } from '../../../core/privileges/privileges.ts';
import { formatTime } from '../../../core/time.ts';
import { assertDefined } from '../../../lib/errors.ts';
import type { FileKind } from '../file-kinds.ts';
import { requireReferences } from '../manifest/check-references.ts';
import type { Manifest } from '../manifest/read-manifest.ts';
import {
  createObjectState,
  createPrincipalState,
  getRoot,
  isSamePrincipal,
  type MetalakeState,
  resolveTreeRef,
  toGrantKey,
  toObjectKey,
  toPrincipalKey,
} from '../metalake-state.ts';

export interface MergeOptions {
  /** Whether to remove what the manifest does not mention. */
  readonly prune: boolean;
  readonly now: number;
  /** Where a name is looked for, to finish "There is no role x …". */
  readonly where: string;
}

export interface MergeResult {
  readonly state: MetalakeState;
  readonly notes: string[];
}

/** A merge under way. Each step adds to `state` and `notes`, and alters nothing that `state` shares with `current`. */
interface Merge extends MergeOptions, MergeResult {
  readonly current: MetalakeState;
  readonly manifest: Manifest;
  /** The metalake's owner before the merge, and after it. */
  readonly ownerBefore: PrincipalRef | undefined;
  readonly owner: PrincipalRef | undefined;
}

function mergePrincipals({ current, manifest, state, prune, ownerBefore, owner }: Merge): void {
  const currentOwner = ownerBefore && current.principals.get(toPrincipalKey(ownerBefore));
  if (prune && currentOwner && isSamePrincipal(currentOwner, owner))
    state.principals.set(toPrincipalKey(currentOwner), { ...currentOwner, roles: new Map(), members: new Set() });
  for (const declared of manifest.principals) {
    const key = toPrincipalKey(declared.value);
    const stored = current.principals.get(key);
    // Tokens can name a group by its externalId, so clearing that would lift its DENYs with nothing to show in the plan.
    const externalId = stored?.type === 'GROUP' ? stored.externalId : null;
    const base = (prune ? undefined : stored) ?? { ...createPrincipalState(declared.value), externalId };
    state.principals.set(key, {
      ...base,
      externalId: declared.externalId?.value ?? base.externalId,
      enabled: declared.enabled ?? base.enabled,
      serviceAccount: declared.serviceAccount ?? base.serviceAccount,
      roles: new Map(base.roles),
      members: new Set(base.members),
    });
  }
}

function mergeObjects({ current, manifest, state, prune, ownerBefore, owner, notes }: Merge): void {
  for (const declared of [manifest.root, ...manifest.objects, ...manifest.roles]) {
    const base = state.objects.get(toObjectKey(declared.value)) ?? createObjectState(declared.value, owner);
    // A switch that is left out stays even with `prune`, since its default could open what it keeps shut.
    const { enabled, nestedSchemas } = current.objects.get(toObjectKey(base)) ?? base;
    if (!enabled && !declared.enabled)
      notes.push(
        `${declared.entry.location}: The ${formatObject(base)} stays disabled. To enable it, write "enabled: true".`,
      );
    state.objects.set(toObjectKey(base), {
      ...base,
      enabled: declared.enabled?.value ?? enabled,
      nestedSchemas: declared.nestedSchemas?.value ?? nestedSchemas,
      comment: declared.comment ?? base.comment,
      properties: declared.properties ?? base.properties,
      owner: declared.owner?.value ?? (isSamePrincipal(base.owner, ownerBefore) ? owner : base.owner),
    });
  }
  for (const [key, object] of state.objects) {
    const { nestedSchemas } = resolveTreeRef(state, object);
    if (nestedSchemas !== object.nestedSchemas) state.objects.set(key, { ...object, nestedSchemas });
  }
  for (const [key, job] of prune ? current.objects : []) {
    if (job.type === 'JOB')
      state.objects.set(key, job.owner && state.principals.has(toPrincipalKey(job.owner)) ? job : { ...job, owner });
  }
}

function mergeMemberships({ manifest, state }: Merge): void {
  for (const { value } of manifest.relations.membership)
    assertDefined(state.principals.get(toPrincipalKey({ type: 'GROUP', name: value.group }))).members.add(value.user);
}

function mergeAssignments({ manifest, state, now, notes }: Merge): void {
  for (const { value, entry } of manifest.relations.assignment) {
    const { principal, role, until } = value;
    const { roles } = assertDefined(state.principals.get(toPrincipalKey(principal)));
    if (until === null || until > now) roles.set(role, until);
    else {
      roles.delete(role);
      notes.push(`${entry.location}: The role ${role} expired at ${formatTime(until)}, so it is not held.`);
    }
  }
}

/** A role that is in the file has exactly the grants that it has there. */
function mergeGrants({ manifest, state }: Merge): void {
  for (const { name } of manifest.roles) state.grants.set(name, new Map());
  for (const { value } of manifest.relations.grant) {
    const { role, ...grant } = value;
    assertDefined(state.grants.get(role)).set(toGrantKey(grant), grant);
  }
}

/** They run in this order, since each may add to what an earlier one has made. */
const MERGE_STEPS: Record<FileKind, (merge: Merge) => void> = {
  principal: mergePrincipals,
  object: mergeObjects,
  membership: mergeMemberships,
  assignment: mergeAssignments,
  grant: mergeGrants,
};

/** Rejects what the server would reject, but with its line in the file. */
function requireValidPrincipals(manifest: Manifest, current: MetalakeState, state: MetalakeState): void {
  const ids = new Map<string, string>();
  const listed = new Set(
    manifest.principals.flatMap(({ value, externalId }) => (externalId ? toPrincipalKey(value) : [])),
  );
  for (const [key, { type, name, externalId }] of state.principals)
    if (externalId !== null && !listed.has(key)) ids.set(`${type} ${externalId}`, name);
  // A group keeps its externalId until it is gone or has its new one, which is after others are added.
  for (const { type, name, externalId } of current.principals.values())
    if (type === 'GROUP' && externalId !== null) ids.set(`${type} ${externalId}`, name);
  for (const { value, entry, externalId } of manifest.principals) {
    const [before, after] = [current, state].map(({ principals }) => principals.get(toPrincipalKey(value)));
    const holder = externalId && ids.get(`${value.type} ${externalId.value}`);
    if (holder && holder !== value.name)
      externalId.entry.fail(`That externalId is ${holder}'s. Free it first, in an apply of its own.`);
    if (before && before.serviceAccount !== after?.serviceAccount) {
      const [is, advice] = before.serviceAccount ? ['is', 'Write'] : ['is not', 'Take out'];
      entry.fail(
        `The user ${value.name} ${is} a service account on the server, and that cannot be changed. ${advice} "serviceAccount: true", or remove the user first.`,
      );
    }
    if (!after?.enabled && isSamePrincipal(value, getRoot(state).owner))
      entry.fail(`The user ${value.name} owns the metalake, so cannot be disabled. Give the metalake another owner.`);
  }
}

/** Rejects a change of nesting that would give something stored another meaning, as the server would. */
function requireNestingUnused({ objects }: Manifest, current: MetalakeState): void {
  for (const { value: catalog, nestedSchemas } of objects) {
    const stored = current.objects.get(toObjectKey(catalog));
    if (!stored || !nestedSchemas || nestedSchemas.value === stored.nestedSchemas) continue;
    const isSchemaThere = (ref: ObjectRef): boolean =>
      ref.type === 'SCHEMA' && findCatalog(ref)?.fullName === catalog.fullName;
    const fail = (why: string, cure: string): never =>
      nestedSchemas.entry.fail(
        `The nestedSchemas of ${formatObject(catalog)} cannot be changed while ${why}. ${cure} first, in an apply of its own.`,
      );
    for (const object of current.objects.values())
      if (isSchemaThere(object) && hasSchemaSeparator(object))
        fail(`the ${formatObject(object)} has a "${SCHEMA_SEPARATOR}" in its name`, 'Remove that');
    for (const [role, grants] of current.grants)
      for (const { object, privilege } of grants.values())
        if (isSchemaThere(object) && !isGrantableOn(privilege, 'SCHEMA'))
          fail(`the role ${role} has a grant of ${privilege} on ${formatObject(object)}`, 'Revoke that');
  }
}

/** Builds the state that a manifest asks for, given the current one. Throws a CliError with the line of any mistake. */
export function mergeManifest(current: MetalakeState, manifest: Manifest, options: MergeOptions): MergeResult {
  const { prune, where } = options;
  const notes: string[] = [];
  const ownerBefore = getRoot(current).owner;
  const owner = manifest.root.owner?.value ?? ownerBefore;
  const state: MetalakeState = prune
    ? { name: current.name, objects: new Map(), principals: new Map(), grants: new Map() }
    : {
        name: current.name,
        objects: new Map(current.objects),
        principals: new Map(current.principals),
        grants: new Map(current.grants),
      };
  const merge: Merge = { ...options, current, manifest, state, notes, ownerBefore, owner };
  for (const step of Object.values(MERGE_STEPS)) step(merge);

  requireNestingUnused(manifest, current);
  requireReferences(manifest, state, where);
  requireValidPrincipals(manifest, current, state);
  const outgoing = new Map(
    [...current.grants.keys()].flatMap((name) => (state.grants.has(name) ? [] : [[caseFold(name), name]])),
  );
  for (const { name, entry } of manifest.roles) {
    const conflict = outgoing.get(caseFold(name));
    if (conflict)
      entry.fail(
        `The role ${name} differs from role ${conflict} only in letter case. Rename that through the API first.`,
      );
  }
  return { state, notes };
}
