import { formatObject, type ObjectRef, toMetalakeRef } from '../../../core/objects/object-ref.ts';
import { formatType, getWidestKind } from '../../../core/objects/object-types.ts';
import type { PrincipalRef, PrincipalType } from '../../../core/principals/principal-ref.ts';
import { ACTIONS, type Action, getRule } from '../../../core/privileges/rules.ts';
import { parseWithLocation, parseYamlName } from '../../../core/yaml-values.ts';
import { parseYaml } from '../../../lib/yaml/parse-yaml.ts';
import { readText } from '../../../lib/yaml/read-text.ts';
import { quoteUnlessUrl } from '../../../lib/yaml/suggest.ts';
import { omitEmpty, type YamlNode } from '../../../lib/yaml/yaml-node.ts';
import { FORMAT_VERSION, toRoleObjectRef } from '../metalake-state.ts';
import { ENTRY_KEYS, EXPECTATION_TYPES, LISTED_TYPES } from './constants.ts';
import { type ManifestRelations, readRelations } from './read-relations.ts';
import {
  DuplicateChecker,
  type Fields,
  type Located,
  type ManifestMetadata,
  type ManifestSwitches,
  readKeywords,
  readMetadata,
  readNamedEntry,
  readObjectRef,
  readPrincipalRef,
  readSwitches,
  requireEither,
} from './read-values.ts';

export interface ManifestObject extends Located<ObjectRef>, ManifestMetadata, ManifestSwitches {}

export interface ManifestRole extends ManifestObject {
  readonly name: string;
}

export interface ManifestPrincipal extends Located<PrincipalRef> {
  readonly externalId: Located<string> | undefined;
  readonly enabled: boolean | undefined;
  readonly serviceAccount: boolean | undefined;
}

/** An entry of `expect`: one action that a user or group must, or must not, be allowed. */
export interface Expectation {
  readonly entry: YamlNode;
  readonly who: Located<PrincipalRef>;
  readonly object: Located<ObjectRef>;
  readonly action: Action;
  readonly allowed: boolean;
  readonly isUnregistered: boolean;
}

/** A parsed metalake file, checked as far as it can be without knowing what else exists. */
export interface Manifest {
  readonly name: string;
  readonly root: ManifestObject;
  readonly objects: readonly ManifestObject[];
  readonly roles: readonly ManifestRole[];
  readonly principals: readonly ManifestPrincipal[];
  readonly relations: ManifestRelations;
  readonly expectations: readonly Expectation[];
}

/** An entry with its fields, from which its relations are read. */
type WithFields<Entry> = Entry & { readonly fields: Fields };

const MAX_BYTES = 32 * 1024 * 1024;

function readObject(entry: YamlNode, metalake: string, duplicates: DuplicateChecker): ManifestObject {
  const fields = entry.toFields('object', ENTRY_KEYS.object);
  const object = readObjectRef(entry, fields, LISTED_TYPES, metalake);
  duplicates.add(entry, formatObject(object.value));
  return { ...object, ...readMetadata(fields, object.value), ...readSwitches(fields, object.value) };
}

function readRole(entry: YamlNode, duplicates: DuplicateChecker): WithFields<ManifestRole> {
  const [nameNode, fields] = readNamedEntry(entry, 'role', ENTRY_KEYS.role);
  const name = parseYamlName(nameNode, 'role name');
  duplicates.add(nameNode, `role ${name}`);
  return {
    name,
    value: toRoleObjectRef(name),
    entry: nameNode,
    fields,
    ...readMetadata(fields, toRoleObjectRef(name)),
  };
}

function readPrincipal(
  entry: YamlNode,
  type: PrincipalType,
  duplicates: DuplicateChecker,
): WithFields<ManifestPrincipal> {
  const what = formatType(type);
  const [nameNode, fields] = readNamedEntry(entry, what, type === 'USER' ? ENTRY_KEYS.user : ENTRY_KEYS.group);
  const name = parseYamlName(nameNode, `${what} name`);
  duplicates.add(nameNode, `${what} ${name}`);
  const id = omitEmpty(fields.externalId);
  if (id) duplicates.add(id, `externalId ${parseYamlName(id, 'externalId')} of a ${what}`);
  return {
    value: { type, name },
    entry: nameNode,
    externalId: id && { value: parseYamlName(id, 'externalId'), entry: id },
    enabled: omitEmpty(fields.enabled)?.toBoolean('value of enabled'),
    serviceAccount: omitEmpty(fields.serviceAccount)?.toBoolean('value of serviceAccount'),
    fields,
  };
}

function readExpectations(entry: YamlNode, metalake: string): Expectation[] {
  const fields = entry.toFields('expectation', ENTRY_KEYS.expectation);
  const common = {
    entry,
    who: readPrincipalRef(entry, fields),
    object: readObjectRef(entry, fields, EXPECTATION_TYPES, metalake),
    isUnregistered: omitEmpty(fields.unregistered)?.toBoolean('value of unregistered') ?? false,
  };
  requireEither(entry, fields, 'can', 'cannot');
  const duplicates = new DuplicateChecker();
  return [true, false].flatMap((allowed) =>
    readKeywords(allowed ? fields.can : fields.cannot, 'action', ACTIONS).map(
      ({ value: action, entry: keywordNode }) => {
        duplicates.add(keywordNode, `action ${action}`);
        parseWithLocation(keywordNode, () => getRule(action, getWidestKind(common.object.value.type)));
        return { ...common, action, allowed };
      },
    ),
  );
}

/** Checks the format's version. This comes first, since a later format may have keys that this one does not know. */
function requireKnownVersion(root: YamlNode): void {
  const version = root.toPairs('file').find(([key]) => key.toText('key').toLowerCase() === 'version')?.[1];
  if (!version) root.fail(`The file has no version. Start it with the line "version: ${FORMAT_VERSION}".`);
  const text = version.toText('version');
  if (Number(text) !== FORMAT_VERSION)
    version.fail(
      `The version is ${quoteUnlessUrl(text)}, and this Lakegate reads version ${FORMAT_VERSION}. A later one needs a later Lakegate.`,
    );
}

/** Parses a metalake file. Throws a CliError with the line of the first mistake. */
export function parseManifest(text: string, path: string): Manifest {
  const root = parseYaml(text, path);
  requireKnownVersion(root);
  const fields = root.toFields('file', ENTRY_KEYS.file);
  const nameNode = fields.metalake ?? root.fail('The file names no metalake. Add the line "metalake: NAME".');
  const name = parseYamlName(nameNode, 'metalake name');
  const duplicates = new DuplicateChecker();
  const listSection = (section: string): readonly YamlNode[] => fields[section]?.toList() ?? [];
  const rootObject = {
    value: toMetalakeRef(name),
    entry: nameNode,
    ...readMetadata(fields, toMetalakeRef(name)),
    ...readSwitches(fields, toMetalakeRef(name)),
  };
  const objects = listSection('objects').map((entry) => readObject(entry, name, duplicates));
  const principals = [
    ...listSection('users').map((entry) => readPrincipal(entry, 'USER', duplicates)),
    ...listSection('groups').map((entry) => readPrincipal(entry, 'GROUP', duplicates)),
  ];
  const roles = listSection('roles').map((entry) => readRole(entry, duplicates));
  return {
    name,
    root: rootObject,
    objects,
    principals,
    roles,
    relations: readRelations({ metalake: name, principals, roles }),
    expectations: listSection('expect').flatMap((entry) => readExpectations(entry, name)),
  };
}

export function readManifest(path: string): Manifest {
  return parseManifest(readText(path, MAX_BYTES), path);
}
