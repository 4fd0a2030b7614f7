import { Document, isScalar, visit } from 'yaml';
import { getName, type ObjectRef } from '../../../core/objects/object-ref.ts';
import { toTreeKey } from '../../../core/objects/tree-key.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { formatTime } from '../../../core/time.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import { compareCodePoints, sortByText } from '../../../lib/text/compare.ts';
import { toUnicodeEscape } from '../../../lib/text/escape.ts';
import { LOOKS_LIKE_KEY } from '../../../lib/yaml/yaml-node.ts';
import type { RelationKind } from '../file-kinds.ts';
import {
  FORMAT_VERSION,
  type GrantState,
  getRoot,
  isSamePrincipal,
  listPrincipals,
  type MetalakeState,
  type ObjectState,
  type PrincipalState,
  resolveTreeRef,
  toObjectKey,
} from '../metalake-state.ts';
import { LISTED_TYPES, toTypeKey } from './constants.ts';

// Anything that an editor would hide, or that another reader would take for a line break.
const INVISIBLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff\u202a-\u202e\u2066-\u2069]/g;

/** The printed form of each field of a state. It makes a field that is left out of the manifest a compile error. */
type Printed<State, Elsewhere> = Record<Exclude<keyof State, Elsewhere>, unknown>;

const compareKeys = <T>([a]: [string, T], [b]: [string, T]): number => compareCodePoints(a, b);
const omitIfEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

function toObjectName(object: ObjectRef): object {
  return { [toTypeKey(object.type)]: object.type === 'METALAKE' ? getName(object) : object.fullName };
}

function toOwnFields(
  { type, enabled, nestedSchemas, comment, properties, owner }: ObjectState,
  defaultOwner?: PrincipalRef,
): Printed<ObjectState, keyof ObjectRef> {
  const entries = omitIfEmpty(Object.entries(properties).sort(compareKeys));
  const explicitOwner = isSamePrincipal(owner, defaultOwner) ? undefined : owner;
  return {
    enabled: enabled ? undefined : false,
    nestedSchemas: (type === 'CATALOG' && nestedSchemas) || undefined,
    comment: comment ?? undefined,
    owner: explicitOwner?.type === 'GROUP' ? { group: explicitOwner.name } : explicitOwner?.name,
    properties: entries && new Map(entries),
  };
}

function toGrantEntries(grants: Iterable<GrantState>, state: MetalakeState): object[] {
  const groups = groupBy(grants, ({ object, condition }) => `${condition} ${toObjectKey(object)}`).values();
  return sortByText(
    [...groups],
    ([{ object, condition }]) => `${toTreeKey(resolveTreeRef(state, object))}\0${condition}`,
  ).map((group) => ({
    [group[0].condition.toLowerCase()]: group.map(({ privilege }) => privilege).sort(),
    ...toObjectName(group[0].object),
  }));
}

/** Gives the fields that a relation adds to the entry of a user or group, or of an object or role. */
type RelationPrinter =
  | { toPrincipalFields(principal: PrincipalState, state: MetalakeState): object }
  | { toObjectFields(object: ObjectState, state: MetalakeState): object };

/** In the order of their fields. */
const RELATION_PRINTERS: Record<RelationKind, RelationPrinter> = {
  membership: { toPrincipalFields: ({ members }) => ({ members: omitIfEmpty([...members].sort(compareCodePoints)) }) },
  assignment: {
    toPrincipalFields: ({ roles }) => ({
      roles: omitIfEmpty(
        [...roles]
          .sort(compareKeys)
          .map(([role, until]) => (until === null ? role : { role, until: formatTime(until) })),
      ),
    }),
  },
  grant: {
    toObjectFields: (object, state) =>
      object.type === 'ROLE'
        ? { grants: toGrantEntries(state.grants.get(getName(object))?.values() ?? [], state) }
        : {},
  },
};

function toPrincipalEntry(principal: PrincipalState, state: MetalakeState): object | string {
  const { name, externalId, enabled, serviceAccount } = principal;
  const fields: Printed<PrincipalState, keyof PrincipalRef | 'members' | 'roles'> = {
    serviceAccount: serviceAccount || undefined,
    externalId: externalId ?? undefined,
    enabled: enabled ? undefined : false,
  };
  for (const printer of Object.values(RELATION_PRINTERS))
    if ('toPrincipalFields' in printer) Object.assign(fields, printer.toPrincipalFields(principal, state));
  return Object.values(fields).some((value) => value !== undefined) ? { name, ...fields } : name;
}

function toObjectFields(object: ObjectState, state: MetalakeState, defaultOwner?: PrincipalRef): object {
  const fields = toOwnFields(object, defaultOwner);
  for (const printer of Object.values(RELATION_PRINTERS))
    if ('toObjectFields' in printer) Object.assign(fields, printer.toObjectFields(object, state));
  return fields;
}

/**
 * Prints a state as a manifest, always the same text for the same state. Defaults are left out, and each item that can
 * change alone has a line.
 */
export function printManifest(state: MetalakeState): string {
  const root = getRoot(state);
  const objects = sortByText([...state.objects.values()], toTreeKey);
  const roles = objects.filter(({ type }) => type === 'ROLE');
  const contents = {
    version: FORMAT_VERSION,
    metalake: state.name,
    ...toObjectFields(root, state),
    objects: objects.flatMap((object) =>
      LISTED_TYPES.includes(object.type)
        ? { ...toObjectName(object), ...toObjectFields(object, state, root.owner) }
        : [],
    ),
    users: listPrincipals(state, 'USER').map((user) => toPrincipalEntry(user, state)),
    groups: listPrincipals(state, 'GROUP').map((group) => toPrincipalEntry(group, state)),
    roles: roles.map((role) => ({ name: getName(role), ...toObjectFields(role, state, root.owner) })),
  };
  // The older YAML takes more words for booleans, and other tools may still read by it.
  const document = new Document(contents, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  visit(document, {
    Map(_key, map, path) {
      const [first] = map.items;
      const isProperties = path.some(
        (above) => 'key' in above && isScalar(above.key) && above.key.value === 'properties',
      );
      map.flow =
        !isProperties && isScalar(first?.key) && ['allow', 'deny', 'role', 'group'].includes(String(first.key.value));
      if (path.length > 1) return;
      for (const { key } of map.items)
        if (isScalar(key)) key.spaceBefore = ['objects', 'users', 'groups', 'roles'].includes(String(key.value));
    },
    Scalar(_key, scalar) {
      const { value } = scalar;
      if (
        typeof value === 'string' &&
        (value === '<<' || LOOKS_LIKE_KEY.test(value) || /[\p{Cc}\\]/u.test(value) || value.search(INVISIBLE) >= 0)
      )
        scalar.type = 'QUOTE_DOUBLE';
    },
  });
  const text = document.toString({
    lineWidth: 0,
    doubleQuotedAsJSON: true,
    blockQuote: false,
    flowCollectionPadding: false,
  });
  return text.replace(INVISIBLE, toUnicodeEscape);
}
