// What Lakegate reads of a request's body. The bytes go to the upstream as they came, so it must not read them otherwise.
import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { mapYielding } from '../../lib/async/yield.ts';
import { hasDuplicateKey } from '../../lib/text/split-json.ts';
import type { Commit } from '../../services/iceberg/commit.ts';
import { parseRelation, type Relation } from '../../services/iceberg/identifier.ts';
import { decodeBody, parseJson, parseValue } from '../protocol/body.ts';
import type { ProtocolRequest } from '../protocol/protocol.ts';

const MAX_TABLES_PER_TRANSACTION = 1000;
const MAX_UPDATES = 100_000;
const MAX_KEYS = 10_000;

const foldKey = (key: string): string => key.normalize('NFKC').toLowerCase().replace(/[-_]/g, '');

/** An object that may have other members, but none that a lenient parser would take for one of these. */
function defineObject<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const folded = new Set(Object.keys(shape).map(foldKey));
  const hasNoLookAlike = (value: unknown): boolean => {
    const keys = Object.keys(Object(value));
    return keys.length <= MAX_KEYS && keys.every((key) => Object.hasOwn(shape, key) || !folded.has(foldKey(key)));
  };
  return z.unknown().refine(hasNoLookAlike, 'It has too many keys, or a misspelt one').pipe(z.object(shape));
}

const defineList = (max: number): z.ZodType<unknown[]> =>
  z.custom<unknown[]>(
    (value) => Array.isArray(value) && value.length <= max,
    `It must be a list of at most ${max} items`,
  );

const PROPERTIES = z
  .custom((value) => Object.keys(Object(value)).length <= MAX_KEYS, `It may have at most ${MAX_KEYS} keys`)
  .pipe(z.record(z.string(), z.string()))
  .nullish()
  .transform((given) => given ?? {});
const NAMES = defineList(MAX_KEYS).pipe(z.array(z.string()));
const FLAG = z.boolean().nullish();
const IDENTIFIER = defineObject({ namespace: NAMES, name: z.string() });

export const CREATE_NAMESPACE = defineObject({ namespace: NAMES, properties: PROPERTIES });
export const UPDATE_PROPERTIES = defineObject({ updates: PROPERTIES });
export const CREATE = defineObject({
  name: z.string(),
  location: z.string().nullish(),
  properties: PROPERTIES,
  'stage-create': FLAG,
});
export const REGISTER = defineObject({ name: z.string(), 'metadata-location': z.string(), overwrite: FLAG });
export const RENAME = defineObject({ source: IDENTIFIER, destination: IDENTIFIER });
export const TRANSACTION = defineObject({ 'table-changes': defineList(MAX_TABLES_PER_TRANSACTION) });

// One that is not known here could name a location.
const ACTIONS =
  `assign-uuid upgrade-format-version add-schema set-current-schema add-spec set-default-spec add-sort-order
  set-default-sort-order add-snapshot set-snapshot-ref remove-snapshots remove-snapshot-ref set-location set-properties
  remove-properties add-view-version set-current-view-version set-statistics remove-statistics set-partition-statistics
  remove-partition-statistics remove-partition-specs remove-schemas add-encryption-key remove-encryption-key`.split(
    /\s+/,
  );
const REQUIREMENTS =
  `assert-create assert-table-uuid assert-view-uuid assert-ref-snapshot-id assert-last-assigned-field-id
  assert-current-schema-id assert-last-assigned-partition-id assert-default-spec-id assert-default-sort-order-id`.split(
    /\s+/,
  );

const COMMIT = defineObject({
  identifier: IDENTIFIER.nullish(),
  requirements: defineList(MAX_UPDATES).nullish(),
  updates: defineList(MAX_UPDATES),
});
const REQUIREMENT = defineObject({ type: z.enum(REQUIREMENTS, 'It is not a known requirement') });
const UPDATE = defineObject({
  action: z.enum(ACTIONS, 'It is not a known update'),
  uuid: z.string().max(64).nullish(),
  location: z.string().nullish(),
  updates: PROPERTIES,
  // Iceberg's own parser takes this older spelling too.
  updated: PROPERTIES,
  removals: NAMES.nullish(),
});
/** Upstreams differ in which spelling they prefer, so one could be judged and the other applied. */
const SPELLINGS = [
  ['updates', 'updated'],
  ['removals', 'removed'],
] as const;

function parseUpdate(value: unknown): z.output<typeof UPDATE> {
  const update = parseValue(UPDATE, value);
  const keys = SPELLINGS.find((pair) => pair.every((key) => Object.hasOwn(Object(value), key)));
  if (keys) throw badInput(`An update has both ${keys.join(' and ')}.`);
  return update;
}

/** The body's JSON, in which numbers are rounded. */
export async function readJson({ body, parsedBody }: ProtocolRequest): Promise<unknown> {
  const value = parsedBody ?? parseJson(decodeBody(body));
  if (await hasDuplicateKey(body, value)) throw badInput('An object in the request body has a key twice.');
  return value;
}

export async function readBody<T>(request: ProtocolRequest, schema: z.ZodType<T>): Promise<T> {
  return parseValue(schema, await readJson(request));
}

/** Parses a commit, given as a value and as bytes. `named` is the table or view of the path, which a transaction has not. */
export async function parseCommit(value: unknown, body: Buffer, named?: Relation): Promise<Commit> {
  const { identifier, ...lists } = parseValue(COMMIT, value);
  const given = identifier && parseRelation(named?.type ?? 'TABLE', identifier.namespace, identifier.name);
  const relation = named ?? given;
  if (!relation) throw badInput('Each change of a transaction requires an identifier.');
  if (given && (given.name !== relation.name || JSON.stringify(given.namespace) !== JSON.stringify(relation.namespace)))
    throw badInput("The commit's identifier differs from the name in the path.");
  const requirements = await mapYielding(lists.requirements ?? [], (each) => parseValue(REQUIREMENT, each));
  const updates = await mapYielding(lists.updates, parseUpdate);
  const select = (action: string): typeof updates => updates.filter((update) => update.action === action);
  const creates = requirements.some(({ type }) => type === 'assert-create');
  if (creates && relation.type === 'VIEW') throw badInput('A commit cannot create a view.');
  return {
    relation,
    creates,
    assignedUuid: select('assign-uuid').at(-1)?.uuid ?? undefined,
    locations: select('set-location').map(({ location }) => location ?? ''),
    properties: select('set-properties').flatMap((update) => [update.updates, update.updated]),
    removedProperties: select('remove-properties').flatMap(({ removals }) => removals ?? []),
    changesSql: select('add-view-version').length + select('set-current-view-version').length > 0,
    body,
  };
}
