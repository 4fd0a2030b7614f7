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

const hashOf = (objectId: number): number => Math.imul(objectId, 0x9e3779b1);

/**
 * A role's grants, for look-up by object. A check spends its time waiting for memory, so they are one flat array. It
 * starts with a word of bits for each four slots, which ends most searches at once. Then comes a hash table whose slots
 * are pairs of an object's id and a kind of grant.
 */
export class RoleGrants {
  readonly #cells: Int32Array;
  /** Takes a hash to its word. */
  readonly #shift: number;
  readonly #firstSlot: number;

  constructor(grants: readonly GrantFact[]) {
    // At most two thirds full, so that every search meets a free slot soon.
    const bits = Math.max(3, Math.ceil(Math.log2(grants.length * 1.5 + 2)));
    this.#shift = 34 - bits;
    this.#firstSlot = 1 << (bits - 2);
    const cells = new Int32Array(this.#firstSlot + (2 << bits));
    this.#cells = cells;
    // In a fixed order, so that an explanation does not depend on how the rows were read.
    for (const [kind, objectId] of grants
      .map((grant) => [kindOf(grant), grant.objectId] as const)
      .sort(([a], [b]) => a - b)) {
      const hash = hashOf(objectId);
      const word = hash >>> this.#shift;
      cells[word] = (cells[word] ?? 0) | (1 << (hash >>> (this.#shift - 5)));
      let at = this.#home(hash);
      while (cells[at] !== 0) at = this.#after(at);
      cells[at] = objectId;
      cells[at + 1] = kind;
    }
  }

  /** With repeats. */
  objectIds(): Iterable<number> {
    return this.#cells.subarray(this.#firstSlot).filter((value, at) => at % 2 === 0 && value !== 0);
  }

  /** False only if there is no grant on the object. */
  mayMention(objectId: number): boolean {
    const hash = hashOf(objectId);
    return ((this.#cells[hash >>> this.#shift] ?? 0) & (1 << (hash >>> (this.#shift - 5)))) !== 0;
  }

  /** The slot of the first grant on this object, or of the next after slot `previous`. It is -1 when there is none. */
  find(objectId: number, previous: number = -1): number {
    const cells = this.#cells;
    let at = previous < 0 ? this.#home(hashOf(objectId)) : this.#after(previous);
    for (; cells[at] !== 0; at = this.#after(at)) if (cells[at] === objectId) return at;
    return -1;
  }

  grantAt(slot: number): Granted {
    const kind = KINDS[this.#cells[slot + 1] ?? -1];
    if (!kind) throw new TypeError('There is no grant in that slot.');
    return kind;
  }

  #home(hash: number): number {
    return this.#firstSlot + ((hash >>> (this.#shift - 2)) << 1);
  }

  #after(slot: number): number {
    return slot + 2 < this.#cells.length ? slot + 2 : this.#firstSlot;
  }
}
