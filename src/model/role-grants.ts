import type { GrantFact } from './facts.ts';
import { type Condition, PRIVILEGES, type Privilege } from './privileges.ts';

export interface Granted {
  readonly privilege: Privilege;
  readonly condition: Condition;
}

const KINDS: readonly Granted[] = PRIVILEGES.flatMap((privilege) => [
  { privilege, condition: 'ALLOW' },
  { privilege, condition: 'DENY' },
]);

function kindOf({ privilege, condition }: GrantFact): number {
  const at = PRIVILEGES.indexOf(privilege);
  if (at < 0) throw new TypeError(`The privilege ${privilege} is unknown.`);
  return 2 * at + (condition === 'ALLOW' ? 0 : 1);
}

/**
 * A role's grants, for look-up by object. A check spends its time waiting for memory, so they are one flat array: a
 * hash table whose slots are pairs of an object's id and a kind of grant, with a row of slots for an object's grants.
 */
export class RoleGrants {
  readonly #slots: Int32Array;
  readonly #shift: number;

  constructor(grants: readonly GrantFact[]) {
    // At most two thirds full, so that every search meets a free slot soon.
    const bits = Math.ceil(Math.log2(grants.length * 1.5 + 2));
    this.#slots = new Int32Array(2 << bits);
    this.#shift = 32 - bits;
    for (const grant of grants) {
      let at = this.#home(grant.objectId);
      while (this.#slots[at] !== 0) at = this.#after(at);
      this.#slots[at] = grant.objectId;
      this.#slots[at + 1] = kindOf(grant);
    }
  }

  /** With repeats. */
  objectIds(): Iterable<number> {
    return this.#slots.filter((value, at) => at % 2 === 0 && value !== 0);
  }

  /** The slot of the first grant on this object, or of the next after slot `previous`. It is -1 when there is none. */
  find(objectId: number, previous: number = -1): number {
    const slots = this.#slots;
    for (let at = previous < 0 ? this.#home(objectId) : this.#after(previous); slots[at] !== 0; at = this.#after(at)) {
      if (slots[at] === objectId) return at;
    }
    return -1;
  }

  grantAt(slot: number): Granted {
    const kind = KINDS[this.#slots[slot + 1] ?? -1];
    if (!kind) throw new TypeError('There is no grant in that slot.');
    return kind;
  }

  #home(objectId: number): number {
    return (Math.imul(objectId, 0x9e3779b1) >>> this.#shift) << 1;
  }

  #after(slot: number): number {
    return (slot + 2) & (this.#slots.length - 1);
  }
}
