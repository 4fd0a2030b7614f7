import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { grantsByObject } from '../../core/facts/kinds/grant.ts';
import { getKind, type ObjectType } from '../../core/objects/object-types.ts';
import { listDecidingNodes, type Path } from '../../core/objects/path.ts';
import { isGrantableOn, type Privilege } from '../../core/privileges/privileges.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import type { Draft } from '../../state/draft/draft.ts';
import { type FactReader, readAll } from '../../state/fact-reader.ts';

/** What keeps users from an object's data, and so has to follow that data: a DENY. Only this file knows what one is. */
export interface Protection {
  readonly roleId: number;
  readonly privilege: Privilege;
}

/** Where a protection that bound something lay. */
export interface Origin {
  /** The type of what it bound. */
  readonly type: ObjectType;
  readonly isInherited: boolean;
}

const DATA_PRIVILEGES: Partial<Record<ObjectType, readonly Privilege[]>> = {
  TABLE: ['SELECT_TABLE', 'MODIFY_TABLE'],
  VIEW: ['SELECT_VIEW'],
};

export const toProtectionKey = ({ roleId, privilege }: Protection): string => `${roleId} ${privilege}`;

/** The form in which a protection binds an object of this type as it bound its origin. None, if it did not bind that. */
export function convertProtection(protection: Protection, origin: Origin, type: ObjectType): Protection[] {
  const { roleId, privilege } = protection;
  const privileges = DATA_PRIVILEGES[type];
  if (!privileges || privilege === 'MANAGE_GRANTS') return [protection];
  const closesData = DATA_PRIVILEGES[origin.type]?.includes(privilege);
  if (closesData && origin.type === type) return [protection];
  // Whoever may not write anywhere in a schema is still meant to read its views.
  if (privilege === 'MODIFY_TABLE' && origin.isInherited) return [];
  return closesData || privilege === 'USE_SCHEMA' ? privileges.map((each) => ({ roleId, privilege: each })) : [];
}

/** Whether a protection keeps anyone from a table's or view's data, from whatever level. */
export async function isProtected(facts: FactReader, path: Path): Promise<boolean> {
  const { type } = path.target;
  const ids = listDecidingNodes(path).flatMap(({ id }) => id ?? []);
  return (await readAll(facts, grantsByObject, ids)).some(
    (grant) => grant.condition === 'DENY' && convertProtection(grant, { type, isInherited: true }, type).length > 0,
  );
}

/** The protections on a draft's objects, as they were before a discovery and as it leaves them. */
export class Protections {
  readonly #draft: Draft;
  readonly #stored = new Map<number, Protection[]>();
  /** By object, the keys of those that are stored or added. */
  readonly #keys = new Map<number, Set<string>>();

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  /** An object must be loaded before anything else is asked about it. */
  async load(ids: Iterable<number>): Promise<void> {
    const wanted: number[] = [];
    await forEachYielding([...ids], (id) => {
      if (this.#stored.has(id)) return;
      this.#stored.set(id, []);
      wanted.push(id);
    });
    await forEachYielding(await readAll(this.#draft, grantsByObject, wanted), (grant) => {
      if (grant.condition !== 'DENY') return;
      this.#stored.get(grant.objectId)?.push(grant);
      this.#note(grant.objectId, grant);
    });
  }

  /** Those that lay on the object itself before the discovery. */
  listStored(id: number): readonly Protection[] {
    return this.#stored.get(id) ?? [];
  }

  isProtected(id: number): boolean {
    return this.#keys.has(id);
  }

  /** Whether a protection lies on any of these objects. */
  isOnAny(objects: readonly ObjectFact[], protection: Protection): boolean {
    const key = toProtectionKey(protection);
    return objects.some(({ id }) => this.#keys.get(id)?.has(key));
  }

  /** Lays a protection on the first object of a lineage, unless it binds there already or cannot. Tells whether it did. */
  add(lineage: readonly ObjectFact[], protection: Protection): boolean {
    const [object] = lineage;
    const { roleId, privilege } = protection;
    if (!object || !isGrantableOn(privilege, getKind(object)) || this.isOnAny(lineage, protection)) return false;
    this.#draft.add('grant', { roleId, objectId: object.id, privilege, condition: 'DENY' });
    this.#note(object.id, protection);
    return true;
  }

  #note(id: number, protection: Protection): void {
    this.#keys.set(id, (this.#keys.get(id) ?? new Set<string>()).add(toProtectionKey(protection)));
  }
}
