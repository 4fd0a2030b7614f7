import { toTreeKey } from '../../../core/objects/tree-key.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { chunk } from '../../../lib/collections/chunk.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import { sortByText } from '../../../lib/text/compare.ts';
import type { Change } from '../../../services/commands/registry.ts';
import type { RelationKind } from '../file-kinds.ts';
import { getRoot, isSamePrincipal, type ObjectState, toObjectKey, toPrincipalKey } from '../metalake-state.ts';
import type { Difference, RelationDifferences } from './difference.ts';
import { keepDisabled } from './keep-disabled.ts';
import { RELATION_KINDS, RELATION_PHASES, RELATIONS, type RelationPhase } from './relations.ts';
import {
  toAddPrincipalChanges,
  toCreateChanges,
  toDropChanges,
  toMetadataChanges,
  toRemovePrincipalChanges,
  toSetOwnerChange,
  toSwitchChange,
  toUpdateUserChange,
} from './to-changes.ts';

/** Changes that must be in one revision. */
export type AtomicGroup = readonly Change[];

const MAX_TRANSFERS_PER_GROUP = 1000;

function toRelationChanges<Kind extends RelationKind>(
  kind: Kind,
  difference: Difference,
  phase: RelationPhase,
): Change[] {
  const relation = RELATIONS[kind];
  const relations: RelationDifferences = difference;
  const { added, removed } = relations[kind];
  return [
    ...relation.toAddChanges(added.filter((item) => relation.getAddPhase(item, difference.before) === phase)),
    ...relation.toRemoveChanges(removed.filter((item) => relation.findRemovePhase(item, difference.after) === phase)),
  ];
}

/** The phases that both orders consist of. `caller` owns whatever is created, until its ownership is transferred. */
class PlanPhases {
  readonly #difference: Difference;
  readonly #caller: PrincipalRef;

  constructor(difference: Difference, caller: string) {
    this.#difference = difference;
    this.#caller = { type: 'USER', name: caller };
  }

  /**
   * Creations and metadata, none of which gives any access. An externalId is freed before it is given to another user.
   */
  listCreations(): Change[] {
    const { objects, principals, metadataChanged, updated } = this.#difference;
    const withNewExternalId = updated.filter(
      ({ before, after }) => after.type === 'USER' && before.externalId !== after.externalId,
    );
    const freed = [
      ...withNewExternalId.map(({ before }) => before),
      ...principals.removed.filter(({ type }) => type === 'USER'),
    ];
    return [
      ...freed.flatMap(({ name, externalId }) =>
        externalId === null ? [] : toUpdateUserChange(name, { externalId: null }),
      ),
      ...withNewExternalId.flatMap(({ after: { name, externalId } }) =>
        externalId === null ? [] : toUpdateUserChange(name, { externalId }),
      ),
      ...toAddPrincipalChanges(principals.added),
      ...toCreateChanges(objects.added),
      ...toMetadataChanges(metadataChanged.map(({ after }) => after)),
    ];
  }

  /** Lists the metalake and the catalogs that exist on both sides and are to be enabled, or disabled. The metalake is first. */
  listSwitched(enabled: boolean): ObjectState[] {
    return sortByText(
      this.#difference.enabledChanged.flatMap(({ after }) => (after.enabled === enabled ? after : [])),
      toTreeKey,
    );
  }

  /** Lists the metalake and the catalogs that are disabled on either side. */
  listDisabled(): ObjectState[] {
    const { before, after } = this.#difference;
    return [before, after].flatMap(({ objects }) => [...objects.values()].filter(({ enabled }) => !enabled));
  }

  listNestingChanges(): Change[] {
    return this.#difference.nestingChanged.map(({ after }) =>
      toSwitchChange(after, { nestedSchemas: after.nestedSchemas }),
    );
  }

  /** The changes to relations that have this effect on access. */
  listRelationChanges(phase: RelationPhase): Change[] {
    return RELATION_KINDS.flatMap((kind) => toRelationChanges(kind, this.#difference, phase));
  }

  /** Gives groups their new externalIds. Tokens can name a group by that, so it is a change of members. */
  listGroupUpdates(): Change[] {
    return this.#difference.updated.flatMap(({ after: { type, name, externalId } }): Change | [] =>
      type === 'GROUP' ? { name: 'updateGroup', input: { name, externalId } } : [],
    );
  }

  listDrops(kind: 'roles' | 'objects'): Change[] {
    return toDropChanges(
      this.#difference.objects.removed.filter(({ type }) => (type === 'ROLE') === (kind === 'roles')),
    );
  }

  /** Removes users or groups. The caller and the metalake's owner are left for `listFinalChanges`. */
  listRemovals(type: PrincipalRef['type']): Change[] {
    return toRemovePrincipalChanges(
      this.#difference.principals.removed.filter(
        (principal) => principal.type === type && !this.#isNeededUntilEnd(principal),
      ),
    );
  }

  /** Enables or disables users. */
  listEnabledChanges(enabled: boolean): Change[] {
    return this.#difference.updated.flatMap(({ before, after }) =>
      after.enabled === enabled && before.enabled !== enabled && !this.#isNeededUntilEnd(after)
        ? toUpdateUserChange(after.name, { enabled })
        : [],
    );
  }

  /**
   * Transfers ownership, of children before parents, so that the caller keeps the right to go on. A disabled user has
   * to be enabled to receive anything.
   */
  listOwnerChanges(): AtomicGroup[] {
    const { after, objects, ownerChanged } = this.#difference;
    const created = objects.added.filter(({ owner }) => !isSamePrincipal(owner, this.#caller));
    const all = [...created, ...ownerChanged.map((pair) => pair.after)].filter(({ type }) => type !== 'METALAKE');
    const isDisabled = ({ owner }: ObjectState): boolean =>
      owner !== undefined &&
      after.principals.get(toPrincipalKey(owner))?.enabled === false &&
      !this.#isNeededUntilEnd(owner);
    const toOwnerChanges = (object: ObjectState): Change[] =>
      object.owner ? [toSetOwnerChange(object, object.owner)] : [];
    const toDisabled = [...groupBy(all.filter(isDisabled), ({ owner }) => owner?.name ?? '')].flatMap(([name, owned]) =>
      chunk(owned, MAX_TRANSFERS_PER_GROUP).map((part) => [
        toUpdateUserChange(name, { enabled: true }),
        ...part.flatMap(toOwnerChanges),
        toUpdateUserChange(name, { enabled: false }),
      ]),
    );
    return [
      ...toDisabled,
      ...sortByText(
        all.filter((object) => !isDisabled(object)),
        toTreeKey,
      )
        .reverse()
        .map(toOwnerChanges),
    ];
  }

  /**
   * Makes the metalake's owner the temporary owner of what is to be transferred or dropped. They have every right to
   * it already, so access only shrinks.
   */
  listTemporaryOwnerChanges(): Change[] {
    const { objects, ownerChanged } = this.#difference;
    const outgoing = [...ownerChanged.map(({ before }) => before), ...objects.removed];
    return outgoing.flatMap((object) =>
      isSamePrincipal(object.owner, this.#caller) ? [] : toSetOwnerChange(object, this.#caller),
    );
  }

  /** Transfers the metalake itself, and then removes or disables the users who were needed until then. */
  listFinalChanges(): Change[] {
    const { before, after, principals, updated } = this.#difference;
    const root = getRoot(after);
    return [
      ...(root.owner && !isSamePrincipal(getRoot(before).owner, root.owner)
        ? [toSetOwnerChange(root, root.owner)]
        : []),
      ...updated.flatMap((pair) =>
        this.#isNeededUntilEnd(pair.after) && !pair.after.enabled
          ? toUpdateUserChange(pair.after.name, { enabled: false })
          : [],
      ),
      ...toRemovePrincipalChanges(principals.removed.filter((principal) => this.#isNeededUntilEnd(principal))),
    ];
  }

  #isNeededUntilEnd(principal: PrincipalRef): boolean {
    return (
      isSamePrincipal(principal, this.#caller) || isSamePrincipal(principal, getRoot(this.#difference.before).owner)
    );
  }
}

/** Orders the changes for a single revision, where no state in between is seen. Gains go first, and authorize the rest. */
export function orderForOneRevision(difference: Difference, caller: string): Change[] {
  const phases = new PlanPhases(difference, caller);
  const enabled = phases.listSwitched(true);
  const enabledKeys = new Set(enabled.map(toObjectKey));
  const disabled = phases.listDisabled().filter((object) => !enabledKeys.has(toObjectKey(object)));
  const changes = [
    enabled.map((object) => toSwitchChange(object, { enabled: true })),
    phases.listNestingChanges(),
    phases.listCreations(),
    phases.listEnabledChanges(true),
    ...RELATION_PHASES.map((phase) => phases.listRelationChanges(phase)),
    phases.listDrops('roles'),
    phases.listDrops('objects'),
    phases.listOwnerChanges().flat(),
    phases.listEnabledChanges(false),
    phases.listRemovals('USER'),
    phases.listGroupUpdates(),
    phases.listRemovals('GROUP'),
  ].flat();
  return [...keepDisabled(changes, disabled, phases.listSwitched(false)), ...phases.listFinalChanges()];
}

type Stage = 'shrink' | 'relink' | 'grow';

/** The stage in which each phase is safe. Within a stage, phases run in this order. */
const STAGE_BY_PHASE: Readonly<Record<RelationPhase, Stage>> = {
  addDeny: 'shrink',
  removeAllow: 'shrink',
  addLinkToNew: 'shrink',
  addLink: 'relink',
  removeLink: 'relink',
  removeDeny: 'grow',
  addAllow: 'grow',
};

/**
 * Orders the changes for several revisions, made by the metalake's owner. Access first only shrinks, until each role
 * allows no more than on either side and denies all that it does on both. Who holds which role then changes at once,
 * since a role can bring an ALLOW and a DENY together. From there access only grows. So no state in between allows what
 * neither end does. What is disabled at either end is disabled in every state in between.
 */
export function orderForSeveralRevisions(difference: Difference, owner: string): AtomicGroup[] {
  const phases = new PlanPhases(difference, owner);
  const listRelationChanges = (stage: Stage): Change[] =>
    (Object.keys(STAGE_BY_PHASE) as RelationPhase[]).flatMap((phase) =>
      STAGE_BY_PHASE[phase] === stage ? phases.listRelationChanges(phase) : [],
    );
  const shrink = [
    phases.listCreations(),
    phases.listEnabledChanges(false),
    phases.listTemporaryOwnerChanges(),
    phases.listRemovals('USER'),
    listRelationChanges('shrink'),
  ];
  const relink = [
    listRelationChanges('relink'),
    phases.listGroupUpdates(),
    phases.listDrops('roles'),
    phases.listRemovals('GROUP'),
  ];
  const grow = [listRelationChanges('grow'), phases.listDrops('objects'), phases.listEnabledChanges(true)];
  const disabled = phases.listDisabled();
  const groups = [
    ...chunk(shrink.flat(), 1),
    relink.flat(),
    ...chunk(grow.flat(), 1),
    ...phases.listOwnerChanges(),
    ...phases
      .listSwitched(true)
      .reverse()
      .map((object) => [toSwitchChange(object, { enabled: true })]),
  ];
  return [
    keepDisabled([], disabled, phases.listSwitched(false)),
    ...groups.map((group) => keepDisabled(group, disabled)),
    phases.listFinalChanges(),
  ].filter((group) => group.length > 0);
}
