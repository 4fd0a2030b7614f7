import type { Path, PathNode } from './path.ts';
import type { Condition, Privilege } from './privileges.ts';
import { REACH } from './rules.ts';
import type { Subject } from './subject.ts';

export interface HeldGrant {
  readonly role: string;
  readonly via: string | null;
  readonly privilege: Privilege;
  readonly condition: Condition;
  readonly object: PathNode;
  /** The object's position on the path; the metalake is 0. */
  readonly depth: number;
}

/** A privilege that must hold on the path's node at `depth`. */
export interface Need {
  readonly privilege: Privilege;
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
    this.ownedDepth = path.nodes.findIndex(
      ({ ownerId }) => ownerId !== undefined && subject.principalIds.includes(ownerId),
    );
    path.nodes.forEach((object, depth) => {
      if (object.id === undefined) return;
      for (const { name, via, active, grantsByObject } of subject.roles) {
        const grants = grantsByObject.get(object.id);
        if (!grants) continue;
        for (const { privilege, condition } of grants) {
          if (active || condition === 'DENY')
            this.grants.push({ role: name, via, privilege, condition, object, depth });
        }
      }
    });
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

  /** What it takes to reach the node at `depth`. */
  needsToReach(depth: number): Need[] {
    const needs: Need[] = [];
    for (let above = 1; above < depth; above++) {
      const node = this.path.nodes[above];
      const privilege = node && REACH[node.type];
      if (privilege) needs.push({ privilege, depth: above });
    }
    return needs;
  }

  /** Only the highest owned object matters: the way to a lower one passes through it. */
  controls(): boolean {
    if (this.ownedDepth < 0 || this.path.nameMismatch || !this.subject.user?.enabled) return false;
    return this.needsToReach(this.ownedDepth).every((need) => this.has(need));
  }
}
