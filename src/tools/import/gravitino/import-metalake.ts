import pMap from 'p-map';
import type { z } from 'zod';
import { LakegateError } from '../../../core/errors.ts';
import { caseFold, parseName } from '../../../core/names.ts';
import { parseMetadata, type StringMap } from '../../../core/objects/metadata.ts';
import {
  formatObject,
  joinParts,
  type ObjectRef,
  parseFullName,
  splitParts,
} from '../../../core/objects/object-ref.ts';
import { ANCESTOR_TYPES, formatType, type ObjectType } from '../../../core/objects/object-types.ts';
import { redactSecrets } from '../../../core/objects/redact-secrets.ts';
import { listAncestry, toTreeRef } from '../../../core/objects/tree-ref.ts';
import { PRIVILEGE_NAMES, parsePrivilege } from '../../../core/privileges/privileges.ts';
import { quoteForMessage } from '../../../lib/text/escape.ts';
import { GRANTED_TYPES } from '../../as-code/manifest/constants.ts';
import {
  createMetalakeState,
  createObjectState,
  createPrincipalState,
  getRoot,
  type MetalakeState,
  type ObjectState,
  toGrantKey,
  toObjectKey,
  toPrincipalKey,
  toRoleObjectRef,
} from '../../as-code/metalake-state.ts';
import { type GravitinoClient, GravitinoRequestError } from './gravitino-client.ts';
import { type GravitinoMetadata, RESPONSES } from './responses.ts';

const CONCURRENCY = { concurrency: 8 };

/** The types of object in a schema, by the type of its catalog. */
const TYPES_BY_CATALOG_TYPE: Readonly<Record<string, readonly ObjectType[]>> = {
  relational: ['TABLE', 'VIEW', 'FUNCTION'],
  fileset: ['FILESET'],
  messaging: ['TOPIC'],
  model: ['MODEL'],
};
/** The types directly under the metalake, each with the path that lists it. */
const TOP_LEVEL_TYPES: readonly (readonly [ObjectType, ...path: string[]])[] = [
  ['TAG', 'tags'],
  ['POLICY', 'policies'],
  ['JOB_TEMPLATE', 'jobs', 'templates'],
];

const GENERAL_NOTES = [
  'Group members: Gravitino takes them from tokens and stores none. Add them under "members", or keep naming groups in tokens.',
  'Jobs; nested schemas, of which one that a grant names becomes a schema of its own; the comments and properties of all that is in a catalog; and which objects tags and policies are attached to.',
];

export interface ImportResult {
  readonly state: MetalakeState;
  /** What could not be carried over. */
  readonly notes: readonly string[];
}

/**
 * Builds a state from Gravitino's REST API. An object that cannot be read gets a note. A user, group or role that cannot
 * be read is an error, since a DENY could be lost.
 */
class Importer {
  readonly state: MetalakeState;
  readonly notes = new Set<string>();
  readonly #client: GravitinoClient;

  constructor(client: GravitinoClient, metalake: string) {
    this.#client = client;
    this.state = createMetalakeState(metalake);
  }

  async readPrincipals(): Promise<void> {
    for (const [type, path] of [
      ['USER', 'users'],
      ['GROUP', 'groups'],
    ] as const) {
      for (const { name, externalId, enabled, roles } of await this.#client.read(
        RESPONSES[path],
        [path],
        '?details=true',
      )) {
        const principal = {
          ...createPrincipalState({ type, name: parseName(name, `${formatType(type)} name`) }),
          externalId: externalId ? parseName(externalId, 'externalId') : null,
          enabled: enabled ?? true,
          roles: new Map(roles?.map((role) => [parseName(role, 'role name'), null])),
        };
        this.state.principals.set(toPrincipalKey(principal), principal);
      }
    }
  }

  async readRoles(): Promise<void> {
    // The list holds only what the caller may see, and a role that somebody holds must not be missed.
    const held = [...this.state.principals.values()].flatMap(({ roles }) => [...roles.keys()]);
    await pMap(
      [...new Set([...(await this.#client.read(RESPONSES.names, ['roles'])), ...held])],
      async (original) => {
        const role = await this.#client.read(RESPONSES.role, ['roles', original]);
        const name = parseName(original, 'role name');
        const conflict = [...this.state.grants.keys()].find((other) => caseFold(other) === caseFold(name));
        if (conflict)
          this.notes.add(
            `The roles ${conflict} and ${name} differ only in letter case. Give one another name in the file.`,
          );
        this.#setMetadata(toRoleObjectRef(name), role);
        this.state.grants.set(name, new Map());
        for (const { type, fullName, privileges } of role.securableObjects ?? [])
          for (const privilege of privileges) this.#addGrant(name, type, fullName, privilege);
      },
      CONCURRENCY,
    );
  }

  async readObjects(): Promise<void> {
    this.#setMetadata(getRoot(this.state), await this.#client.read(RESPONSES.metalake, []));
    for (const [type, ...path] of TOP_LEVEL_TYPES)
      for (const name of await this.#list(RESPONSES.names, path)) this.#add(type, [name]);
    for (const catalog of await this.#client.read(RESPONSES.catalogs, ['catalogs'], '?details=true')) {
      const ref = this.#add('CATALOG', [catalog.name]);
      if (!ref) continue;
      this.#setMetadata(ref, catalog, {
        'gravitino.type': catalog.type,
        ...(catalog.provider && { 'gravitino.provider': catalog.provider }),
      });
      const schemas = ['catalogs', catalog.name, 'schemas'];
      await pMap(
        await this.#list(RESPONSES.identifiers, schemas),
        async (schema) => {
          for (const type of this.#add('SCHEMA', [catalog.name, schema])
            ? (TYPES_BY_CATALOG_TYPE[catalog.type] ?? [])
            : []) {
            for (const name of await this.#list(RESPONSES.identifiers, [...schemas, schema, `${formatType(type)}s`]))
              this.#add(type, [catalog.name, schema, name]);
          }
        },
        CONCURRENCY,
      );
    }
  }

  async readOwners(): Promise<void> {
    const ownerless: ObjectState[] = [];
    await pMap(
      [...this.state.objects.values()],
      async (object) => {
        const path = ['owners', object.type.toLowerCase(), splitParts(object.fullName).join('.')];
        const owner = await this.#client
          .read(RESPONSES.owner, path)
          .catch((error: unknown) => this.#noteError(error, undefined));
        if (!owner || !this.state.principals.has(toPrincipalKey(owner))) return ownerless.push(object);
        this.state.objects.set(toObjectKey(object), { ...object, owner });
        if (owner.type === 'GROUP')
          this.notes.add('Some owners are groups, which the server takes only with LAKEGATE_GROUP_OWNERS=true.');
      },
      CONCURRENCY,
    );
    for (const object of ownerless)
      this.notes.add(
        `The ${formatObject(object)} has no known owner, so it goes to ${object.type === 'METALAKE' ? 'whoever applies the file' : "the metalake's"}.`,
      );
  }

  #addGrant(
    role: string,
    originalType: string,
    fullName: string,
    { name, condition }: { name: string; condition: 'ALLOW' | 'DENY' },
  ): void {
    const type = GRANTED_TYPES.find((known) => known === originalType);
    const privilegeName = PRIVILEGE_NAMES.find((known) => known === name);
    // Gravitino quotes nothing, so any further dots are the last part's.
    const parts = fullName.split('.');
    const depth = type ? ANCESTOR_TYPES[type].length - 1 : 0;
    const object =
      type === 'METALAKE'
        ? getRoot(this.state)
        : type && this.#add(type, [...parts.slice(0, depth), parts.slice(depth).join('.')]);
    const privilege =
      object && privilegeName && this.#tryParse(() => parsePrivilege(privilegeName, toTreeRef(object, false)));
    if (object && privilege)
      this.state.grants.get(role)?.set(toGrantKey({ object, privilege, condition }), { object, privilege, condition });
    else
      this.notes.add(
        `The ${condition} of ${quoteForMessage(name)} on ${formatType(originalType)} ${quoteForMessage(fullName)} in role ${role}: Lakegate has no such grant.`,
      );
  }

  /** Adds an object and its ancestors. Undefined if its name is not valid. */
  #add(type: ObjectType, parts: readonly string[]): ObjectRef | undefined {
    const ref = this.#tryParse(() => parseFullName({ type, fullName: joinParts(parts) }));
    for (const ancestor of ref ? listAncestry(toTreeRef(ref, false)) : [])
      if (!this.state.objects.has(toObjectKey(ancestor)))
        this.state.objects.set(toObjectKey(ancestor), createObjectState(ancestor, undefined));
    return ref;
  }

  #setMetadata(ref: ObjectRef, original: GravitinoMetadata, more: StringMap = {}): void {
    const all = Object.entries(original.properties ?? {}).flatMap(([key, value]) =>
      value === null ? [] : [[key, value]],
    );
    const properties = redactSecrets(Object.fromEntries(all));
    if (Object.keys(properties).length < all.length)
      this.notes.add(`Properties of ${formatObject(ref)} that look like credentials.`);
    const metadata = { comment: original.comment ?? null, properties: { ...properties, ...more } };
    const validated = this.#tryParse(() => parseMetadata(metadata, ref));
    this.state.objects.set(toObjectKey(ref), { ...createObjectState(ref, undefined), ...(validated && metadata) });
  }

  #tryParse<T>(parse: () => T): T | undefined {
    try {
      return parse();
    } catch (error) {
      return this.#noteError(error, undefined);
    }
  }

  #list(responseSchema: z.ZodType<string[]>, path: readonly string[]): Promise<string[]> {
    return this.#client.read(responseSchema, path).catch((error: unknown) => {
      if (!(error instanceof GravitinoRequestError && error.isUnsupported)) return this.#noteError(error, []);
      this.notes.add(
        `The ${path.at(-1)} of ${path[0] === 'catalogs' ? `catalog ${path[1]}` : 'the metalake'}, which this server does not list.`,
      );
      return [];
    });
  }

  #noteError<T>(error: unknown, fallback: T): T {
    if (!(error instanceof GravitinoRequestError || error instanceof LakegateError)) throw error;
    this.notes.add(error.message);
    return fallback;
  }
}

export async function importFromGravitino(client: GravitinoClient, metalake: string): Promise<ImportResult> {
  const importer = new Importer(client, metalake);
  await importer.readObjects();
  await importer.readPrincipals();
  await importer.readRoles();
  await importer.readOwners();
  return { state: importer.state, notes: [...GENERAL_NOTES, ...[...importer.notes].sort()] };
}
