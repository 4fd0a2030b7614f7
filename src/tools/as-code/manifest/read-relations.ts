import { formatObject } from '../../../core/objects/object-ref.ts';
import { toTreeRef } from '../../../core/objects/tree-ref.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { PRIVILEGE_NAMES, parsePrivilege } from '../../../core/privileges/privileges.ts';
import { parseTime } from '../../../core/time.ts';
import { parseWithLocation, parseYamlName } from '../../../core/yaml-values.ts';
import { omitEmpty, type YamlNode } from '../../../lib/yaml/yaml-node.ts';
import type { RelationKind } from '../file-kinds.ts';
import type { RelationItems } from '../metalake-state.ts';
import { ENTRY_KEYS, GRANTED_TYPES } from './constants.ts';
import {
  DuplicateChecker,
  type Fields,
  type Located,
  readKeywords,
  readNamedEntry,
  readObjectRef,
  requireEither,
} from './read-values.ts';

/** The relations that a file declares. Each is located at the name that it refers to. */
export type ManifestRelations = { readonly [Kind in RelationKind]: readonly Located<RelationItems[Kind]>[] };

/** The entries of a file that can hold relations, each with its fields. */
export interface RelationSources {
  readonly metalake: string;
  readonly principals: readonly { readonly value: PrincipalRef; readonly fields: Fields }[];
  readonly roles: readonly { readonly name: string; readonly fields: Fields }[];
}

function readUniqueName(item: YamlNode, what: string, duplicates: DuplicateChecker): string {
  const name = parseYamlName(item, `${what} name`);
  duplicates.add(item, `${what} ${name}`);
  return name;
}

function readMemberships({ principals }: RelationSources): ManifestRelations['membership'] {
  return principals.flatMap(({ value: { name: group }, fields }) => {
    const duplicates = new DuplicateChecker();
    return (fields.members?.toList() ?? []).map((entry) => ({
      value: { group, user: readUniqueName(entry, 'user', duplicates) },
      entry,
    }));
  });
}

function readAssignments({ principals }: RelationSources): ManifestRelations['assignment'] {
  return principals.flatMap(({ value: principal, fields }) => {
    const duplicates = new DuplicateChecker();
    return (fields.roles?.toList() ?? []).map((item) => {
      const [entry, assignmentFields] = readNamedEntry(item, 'assignment', ENTRY_KEYS.assignment);
      const role = readUniqueName(entry, 'role', duplicates);
      const time = omitEmpty(assignmentFields.until);
      const until = time ? parseWithLocation(time, () => parseTime(time.toText('time'), 'start')) : null;
      return { value: { principal, role, until }, entry };
    });
  });
}

function readGrantEntry(
  entry: YamlNode,
  role: string,
  metalake: string,
  duplicates: DuplicateChecker,
): ManifestRelations['grant'] {
  const fields = entry.toFields('grant', ENTRY_KEYS.grant);
  const { value: object, entry: nameNode } = readObjectRef(entry, fields, GRANTED_TYPES, metalake);
  requireEither(entry, fields, 'allow', 'deny');
  return (['ALLOW', 'DENY'] as const).flatMap((condition) =>
    readKeywords(fields[condition.toLowerCase()], 'privilege', PRIVILEGE_NAMES).map(({ value, entry: keywordNode }) => {
      // Whether the catalog nests its schemas may be known only to the server, so `requireReferences` checks that.
      const privilege = parseWithLocation(keywordNode, () => parsePrivilege(value, toTreeRef(object, true)));
      duplicates.add(keywordNode, `${condition} of ${privilege} on ${formatObject(object)}`);
      return { value: { role, object, privilege, condition }, entry: nameNode };
    }),
  );
}

function readGrants({ roles, metalake }: RelationSources): ManifestRelations['grant'] {
  return roles.flatMap(({ name, fields }) => {
    const duplicates = new DuplicateChecker();
    return (fields.grants?.toList() ?? []).flatMap((entry) => readGrantEntry(entry, name, metalake, duplicates));
  });
}

export function readRelations(sources: RelationSources): ManifestRelations {
  return { assignment: readAssignments(sources), membership: readMemberships(sources), grant: readGrants(sources) };
}
