import { caseFold } from '../../../core/names.ts';
import { getName, type ObjectRef, splitParts } from '../../../core/objects/object-ref.ts';
import { ANCESTOR_TYPES, formatType, getKind, type ObjectType } from '../../../core/objects/object-types.ts';
import { findCatalog, listAncestry, toTreeRef } from '../../../core/objects/tree-ref.ts';
import { type Condition, isGrantableOn, PRIVILEGE_NAMES, parsePrivilege } from '../../../core/privileges/privileges.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import { assertDefined, CliError } from '../../../lib/errors.ts';
import { quoteForMessage } from '../../../lib/text/escape.ts';
import { formatList } from '../../../lib/text/format-list.ts';
import { GRANTED_TYPES } from '../../as-code/manifest/constants.ts';
import { getRoot, resolveTreeRef, toGrantKey, toObjectKey } from '../../as-code/metalake-state.ts';
import { type ImportDraft, tryParse } from './import-draft.ts';
import type { GravitinoSecurable } from './responses.ts';

/** Gravitino quotes no part of a full name. */
const toDottedName = ({ fullName }: ObjectRef): string => splitParts(fullName).join('.');
const toLookupKey = (type: ObjectType, dottedName: string): string =>
  `${type} ${caseFold(dottedName.normalize('NFC'))}`;

/** Imports the grants of roles, once the objects are listed. Where a grant is in doubt, an ALLOW is dropped and a DENY copied. */
export class GrantImporter {
  readonly #draft: ImportDraft;
  readonly #listed: ReadonlyMap<string, readonly ObjectRef[]>;
  /** The schemas of flat catalogs, by the key of each schema that they would lie in if they nested. */
  readonly #lookalikes: ReadonlyMap<string, readonly { readonly schema: ObjectRef }[]>;
  readonly #lostDenies: string[] = [];

  constructor(draft: ImportDraft) {
    const objects = [...draft.state.objects.values()];
    this.#draft = draft;
    this.#listed = groupBy(objects, (object) => toLookupKey(object.type, toDottedName(object)));
    const pairs = objects
      .filter((object) => getKind(object) === 'SCHEMA')
      .flatMap((schema) =>
        listAncestry(toTreeRef(schema, true))
          .slice(1, -1)
          .map((above) => ({ schema, above })),
      );
    this.#lookalikes = groupBy(pairs, ({ above }) => toObjectKey(above));
  }

  addGrants(role: string, { type: typeName, fullName, privileges }: GravitinoSecurable): void {
    const { state, notes } = this.#draft;
    const type = GRANTED_TYPES.find((known) => known === typeName);
    for (const { name, condition } of privileges) {
      const label = `${condition} ${quoteForMessage(name)} on ${formatType(typeName)} ${quoteForMessage(fullName)} in role ${role}`;
      const known = PRIVILEGE_NAMES.find((each) => each === name);
      const privilege = type && known && tryParse(() => parsePrivilege(known, { type, fullName, nestedSchemas: true }));
      const objects = type && privilege ? this.#resolveObjects(type, fullName, condition) : [];
      if (!privilege || objects.length === 0) {
        if (condition === 'DENY') this.#lostDenies.push(label);
        else notes.add('droppedGrant', label);
        continue;
      }
      if (objects.length > 1) notes.add('copiedDeny', label);
      for (const object of objects) {
        const grant = { object, privilege, condition };
        // This leaves out CREATE_SCHEMA on a schema that can hold none.
        if (!isGrantableOn(privilege, getKind(resolveTreeRef(state, object)))) notes.add('droppedGrant', label);
        else assertDefined(state.grants.get(role)).set(toGrantKey(grant), grant);
      }
    }
  }

  /** Throws if a DENY was not carried over, since the file would then allow more than Gravitino does. */
  requireAllDenies(): void {
    if (this.#lostDenies.length > 0)
      throw new CliError(
        `Lakegate has no such privilege, type or name, and would allow more without these: ${formatList(this.#lostDenies.toSorted())}. In Gravitino, put a DENY on what holds the object in the place of each, or revoke it.`,
      );
  }

  /** Finds the objects that a grant goes on, and adds one that was not listed. */
  #resolveObjects(type: ObjectType, dottedName: string, condition: Condition): readonly ObjectRef[] {
    if (type === 'METALAKE') return [getRoot(this.#draft.state)];
    const alike = this.#listed.get(toLookupKey(type, dottedName)) ?? [];
    const exact = alike.filter((object) => toDottedName(object) === dottedName.normalize('NFC'));
    if (condition === 'ALLOW') {
      // Registering it beside one in another letter case would lift the guard on its name.
      if (alike.length > 0) return exact.length === 1 ? exact : [];
      return this.#addUnlisted(type, dottedName);
    }
    const objects = exact.length > 0 ? exact : alike.length > 0 ? alike : this.#addUnlisted(type, dottedName);
    // Gravitino reads `a:b` as lying in `a` whatever its catalog.
    return objects.flatMap((object) => [
      object,
      ...(this.#lookalikes.get(toObjectKey(object)) ?? []).map(({ schema }) => schema),
    ]);
  }

  #addUnlisted(type: ObjectType, dottedName: string): ObjectRef[] {
    const parts = dottedName.split('.');
    const depth = ANCESTOR_TYPES[type].length - 1;
    // Any further dots are taken for the last part's.
    const object = this.#draft.addObject(type, [...parts.slice(0, depth), parts.slice(depth).join('.')]);
    const catalog = object && findCatalog(object);
    if (catalog && !this.#listed.has(toLookupKey('CATALOG', getName(catalog))))
      this.#draft.disableCatalog(catalog, 'unlistedCatalog', 'only a grant names it');
    return object ? [object] : [];
  }
}
