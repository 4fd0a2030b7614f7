import type { ObjectFact } from './facts.ts';
import type { Path, PathNode } from './path.ts';
import type { Condition, Privilege } from './privileges.ts';
import { type Need, needsToReach, type Route } from './routes.ts';
import type { HeldRole, Subject } from './subject.ts';

export interface HeldGrant {
  readonly role: string;
  readonly via: string | null;
  readonly privilege: Privilege;
  readonly condition: Condition;
  readonly object: PathNode;
  /** The object's position on the path; the metalake is 0. */
  readonly depth: number;
}

/** What one subject holds and owns along one path: all that any decision about the path's target reads. */
export class Standing {
  readonly subject: Subject;
  readonly path: Path;
  /** From the top down. */
  readonly grants: HeldGrant[] = [];
  /** The depth of the highest object that the subject owns, or -1. */
  readonly ownedDepth: number;

  constructor(subject: Subject, path: Path) {
    this.subject = subject;
    this.path = path;
    let ownedDepth = -1;
    let depth = 0;
    for (const object of path.nodes) {
      if (object.id !== undefined) {
        if (ownedDepth < 0) for (const id of subject.principalIds) if (id === object.ownerId) ownedDepth = depth;
        for (const role of subject.roles) if (role.grants.mayMention(object.id)) this.#addGrants(role, object, depth);
      }
      depth++;
    }
    this.ownedDepth = ownedDepth;
  }

  #addGrants({ name, via, active, grants }: HeldRole, object: ObjectFact, depth: number): void {
    for (let slot = grants.find(object.id); slot >= 0; slot = grants.find(object.id, slot)) {
      const { privilege, condition } = grants.grantAt(slot);
      if (active || condition === 'DENY') this.grants.push({ role: name, via, privilege, condition, object, depth });
    }
  }

  hasAll(route: Route): boolean {
    for (const need of route) if (!this.has(need)) return false;
    return true;
  }

  /** Allowed at that depth or above, and denied nowhere there. */
  has({ privilege, depth }: Need): boolean {
    let allowed = false;
    for (const grant of this.grants) {
      if (grant.privilege !== privilege || grant.depth > depth) continue;
      if (grant.condition === 'DENY') return false;
      allowed = true;
    }
    return allowed;
  }

  /** The ALLOWs or DENYs that bear on any of these needs. */
  grantsFor(needs: readonly Need[], condition: Condition): HeldGrant[] {
    return this.grants.filter(
      (grant) =>
        grant.condition === condition &&
        needs.some(({ privilege, depth }) => grant.privilege === privilege && grant.depth <= depth),
    );
  }

  /** Whether nothing on the two paths makes an answer differ, for the target or for anything under it. */
  isLike(other: Standing): boolean {
    const covers = (a: Standing, b: Standing): boolean =>
      b.grants.every((grant) => a.grantsFor([grant], grant.condition).length > 0);
    const isSameUser = this.subject.user?.enabled === other.subject.user?.enabled;
    return isSameUser && this.ownedDepth === other.ownedDepth && covers(this, other) && covers(other, this);
  }

  /** Only the highest owned object matters: the way to a lower one passes through it. */
  controls(): boolean {
    if (this.ownedDepth < 0 || this.path.nameMismatch || !this.subject.user?.enabled) return false;
    return this.hasAll(needsToReach(this.path.target.type, this.ownedDepth));
  }
}
