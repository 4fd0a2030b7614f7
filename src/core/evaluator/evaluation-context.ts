import type { Path, PathNode } from '../objects/path.ts';
import type { EffectiveRole, Subject } from '../principals/subject.ts';
import type { GrantKind } from '../privileges/grant-index.ts';
import type { Condition, Privilege } from '../privileges/privileges.ts';
import { listTraversalRequirements, type Requirement, type RequirementSet } from '../privileges/requirements.ts';

/** A grant that a subject has through a role, on one node of a path. */
export interface EffectiveGrant {
  readonly role: string;
  readonly via: string | null;
  readonly privilege: Privilege;
  readonly condition: Condition;
  readonly object: PathNode;
  /** The object's position on the path; the metalake is 0. */
  readonly depth: number;
}

/**
 * What one subject holds and owns along one path: all that any decision about the path's target reads. It keeps only which
 * kinds of grant there are, so its size does not grow with the number of roles. The grants behind an explanation are found
 * when somebody asks for them.
 */
export class EvaluationContext {
  readonly subject: Subject;
  readonly path: Path;
  /** The depth of the highest object that the subject owns, or -1. */
  readonly ownedDepth: number;
  /** Each kind of grant on the path once, and in `#depths` the depth at which it first appears. */
  readonly #kinds: GrantKind[] = [];
  readonly #depths: number[] = [];

  constructor(subject: Subject, path: Path) {
    this.subject = subject;
    this.path = path;
    let ownedDepth = -1;
    let depth = 0;
    for (const { id, ownerId } of path.nodes) {
      if (id !== undefined) {
        if (ownedDepth < 0)
          for (const principalId of subject.principalIds) if (principalId === ownerId) ownedDepth = depth;
        for (const role of subject.roles) if (role.grants.mayHaveGrantOn(id)) this.#addKinds(role, id, depth);
      }
      depth++;
    }
    this.ownedDepth = ownedDepth;
  }

  #addKinds({ active, grants }: EffectiveRole, objectId: number, depth: number): void {
    for (let slot = grants.find(objectId); slot >= 0; slot = grants.find(objectId, slot)) {
      const kind = grants.getKind(slot);
      if ((!active && kind.condition === 'ALLOW') || this.#kinds.includes(kind)) continue;
      this.#kinds.push(kind);
      this.#depths.push(depth);
    }
  }

  hasAll(requirements: RequirementSet): boolean {
    for (const requirement of requirements) if (!this.has(requirement)) return false;
    return true;
  }

  /** Whether a privilege is allowed at that depth or above, and denied nowhere there. */
  has(requirement: Requirement): boolean {
    return this.hasGrant(requirement, 'ALLOW') && !this.hasGrant(requirement, 'DENY');
  }

  /** Whether there is an ALLOW, or a DENY, of a privilege at that depth or above. */
  hasGrant({ privilege, depth }: Requirement, condition: Condition): boolean {
    const kinds = this.#kinds;
    for (let index = 0; index < kinds.length; index++) {
      const kind = kinds[index];
      if (kind?.privilege === privilege && kind.condition === condition) return (this.#depths[index] ?? 0) <= depth;
    }
    return false;
  }

  /** Whether any DENY at all is on the path. */
  get hasDenials(): boolean {
    return this.#kinds.some(({ condition }) => condition === 'DENY');
  }

  /** The ALLOWs or DENYs that bear on any of these requirements, from the top down. */
  findGrants(requirements: readonly Requirement[], wanted: Condition): EffectiveGrant[] {
    if (!requirements.some((requirement) => this.hasGrant(requirement, wanted))) return [];
    return this.listGrants(
      ({ privilege, condition }, depth) =>
        condition === wanted && requirements.some((each) => each.privilege === privilege && depth <= each.depth),
    );
  }

  /** The grants on the path that `includes` accepts, from the top down. */
  listGrants(includes: (kind: GrantKind, depth: number) => boolean): EffectiveGrant[] {
    const found: EffectiveGrant[] = [];
    for (const [depth, object] of this.path.nodes.entries()) {
      if (object.id === undefined) continue;
      for (const { name, via, active, grants } of this.subject.roles) {
        if (!grants.mayHaveGrantOn(object.id)) continue;
        for (let slot = grants.find(object.id); slot >= 0; slot = grants.find(object.id, slot)) {
          const kind = grants.getKind(slot);
          const { privilege, condition } = kind;
          if ((active || condition === 'DENY') && includes(kind, depth))
            found.push({ role: name, via, privilege, condition, object, depth });
        }
      }
    }
    return found;
  }

  /** Whether nothing on the two paths makes an answer differ, for the target or for anything under it. */
  isEquivalent(other: EvaluationContext): boolean {
    return (
      this.subject.user?.enabled === other.subject.user?.enabled &&
      this.path.nameMismatch === other.path.nameMismatch &&
      !this.path.disabledAncestor === !other.path.disabledAncestor &&
      (this.path.target.enabled ?? true) === (other.path.target.enabled ?? true) &&
      this.path.target.nestedSchemas === other.path.target.nestedSchemas &&
      this.holdsSameAs(other)
    );
  }

  /** Whether the same kinds of grant, and ownership, start at the same depths of the two paths. */
  holdsSameAs(other: EvaluationContext): boolean {
    return (
      this.ownedDepth === other.ownedDepth &&
      this.#kinds.length === other.#kinds.length &&
      this.#kinds.every((kind, index) => other.#depths[other.#kinds.indexOf(kind)] === this.#depths[index])
    );
  }

  /**
   * Whether the subject owns part of the path and can reach it. Only the highest owned object matters: the way to a lower one
   * passes through it.
   */
  hasOwnerRights(): boolean {
    if (this.ownedDepth < 0 || this.path.nameMismatch || this.path.disabledAncestor || !this.subject.user?.enabled)
      return false;
    return this.hasAll(listTraversalRequirements(this.path.nodes, this.ownedDepth));
  }
}
