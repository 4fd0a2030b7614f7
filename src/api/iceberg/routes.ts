import { badInput } from '../../core/errors.ts';
import { assertDefined } from '../../lib/errors.ts';
import { splitArray, splitObject } from '../../lib/text/split-json.ts';
import type { IcebergCatalog } from '../../services/iceberg/catalog.ts';
import type { Commit } from '../../services/iceberg/commit.ts';
import {
  COLLECTIONS,
  type Container,
  parseNamespace,
  parseRelation,
  type Relation,
  type RelationType,
  TYPE_NAMES,
  toContainer,
} from '../../services/iceberg/identifier.ts';
import type { Namespace } from '../../services/iceberg/upstream.ts';
import type { ProtocolRequest } from '../protocol/protocol.ts';
import * as bodies from './bodies.ts';
import { parseCommit, readBody, readJson } from './bodies.ts';

/** One request, with the decoded names of its path. They have not been checked yet. */
export interface Call {
  readonly request: ProtocolRequest;
  readonly catalog: IcebergCatalog;
  readonly namespace: Namespace;
  readonly name: string;
}

export interface Route {
  /** Its `operationId` in the specification. */
  readonly operation: string;
  /** Gives the answer's JSON, or nothing for a 204. */
  handle(call: Call): Promise<Buffer> | Promise<void>;
}

type Entry = readonly [endpoint: string, operation: string, handle: Route['handle']];

export const LEVEL_SEPARATOR = '\u001f';
const ROOT = '/v1/{prefix}';
const NAMESPACE = `${ROOT}/namespaces/{namespace}`;
const TABLE = `${NAMESPACE}/tables/{table}`;

const getContainer = ({ namespace }: Call): Container => toContainer(parseNamespace(namespace));
const getTable = ({ namespace, name }: Call): Relation => parseRelation('TABLE', namespace, name);

function findParameter({ query }: ProtocolRequest, name: string): string | undefined {
  const [value, other] = query.getAll(name);
  if (other !== undefined) throw badInput(`The parameter ${name} is given twice.`);
  return value || undefined;
}

function findChoice<Choice extends string>(
  request: ProtocolRequest,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const value = findParameter(request, name)?.toLowerCase();
  const choice = choices.find((each) => each === value);
  if (value !== undefined && !choice) throw badInput(`The parameter ${name} must be ${choices.join(' or ')}.`);
  return choice;
}

function listNamespaces({ catalog, request }: Call): Promise<Buffer> {
  const parent = findParameter(request, 'parent')?.split(LEVEL_SEPARATOR);
  return catalog.listNamespaces(parent ? parseNamespace(parent) : [], request.signal);
}

async function createNamespace({ catalog, request }: Call): Promise<Buffer> {
  const { namespace, properties } = await readBody(request, bodies.CREATE_NAMESPACE);
  return catalog.createNamespace(toContainer(parseNamespace(namespace)), properties);
}

async function updateProperties(call: Call): Promise<Buffer> {
  const { updates } = await readBody(call.request, bodies.UPDATE_PROPERTIES);
  return call.catalog.updateProperties(getContainer(call), updates, call.request.body);
}

async function commitTransaction({ catalog, request }: Call): Promise<void> {
  const values = (await readBody(request, bodies.TRANSACTION))['table-changes'];
  if (values.length === 0) throw badInput('A transaction requires at least one change.');
  const parts = await splitArray(assertDefined((await splitObject(request.body)).get('table-changes')));
  const commits: Commit[] = [];
  for (const [index, value] of values.entries()) commits.push(await parseCommit(value, assertDefined(parts[index])));
  return catalog.commitTransaction(commits, request.body);
}

/** The routes that tables and views have alike. */
function listRelationRoutes(type: RelationType): Entry[] {
  const [isTable, noun, lower] = [type === 'TABLE', TYPE_NAMES[type], type.toLowerCase()];
  const all = `${NAMESPACE}/${COLLECTIONS[type]}`;
  const one = `${all}/{${lower}}`;
  const getRelation = ({ namespace, name }: Call): Relation => parseRelation(type, namespace, name);

  async function create({ catalog, request, namespace }: Call): Promise<Buffer> {
    const { name, location, properties, ...flags } = await readBody(request, bodies.CREATE);
    const isStaged = flags['stage-create'] === true;
    if (isStaged && !isTable) throw badInput('A view cannot be staged.');
    const relation = parseRelation(type, namespace, name);
    return catalog.create({ relation, location: location ?? undefined, properties, isStaged, body: request.body });
  }
  async function register({ catalog, request, namespace }: Call): Promise<Buffer> {
    const { name, overwrite, 'metadata-location': metadataLocation } = await readBody(request, bodies.REGISTER);
    const relation = parseRelation(type, namespace, name);
    return catalog.register({ relation, metadataLocation, overwrites: overwrite === true, body: request.body });
  }
  async function rename({ catalog, request }: Call): Promise<void> {
    const { source: from, destination: to } = await readBody(request, bodies.RENAME);
    return catalog.rename(parseRelation(type, from.namespace, from.name), parseRelation(type, to.namespace, to.name));
  }
  function load(call: Call): Promise<Buffer> {
    const snapshots = isTable ? findChoice(call.request, 'snapshots', ['all', 'refs']) : undefined;
    // It gets no signal: making one costs a measurable share of a load, and the upstream has a time limit.
    return call.catalog.load(getRelation(call), { snapshots });
  }
  const commit = async (call: Call): Promise<Buffer> =>
    call.catalog.commit(await parseCommit(await readJson(call.request), call.request.body, getRelation(call)));
  const drop = (call: Call): Promise<void> =>
    call.catalog.drop(
      getRelation(call),
      isTable && findChoice(call.request, 'purgeRequested', ['true', 'false']) === 'true',
    );

  return [
    [
      `GET ${all}`,
      `list${noun}s`,
      (call) => call.catalog.list(type, parseNamespace(call.namespace), call.request.signal),
    ],
    [`POST ${all}`, `create${noun}`, create],
    [`POST ${NAMESPACE}/${isTable ? 'register' : 'register-view'}`, `register${noun}`, register],
    [`GET ${one}`, `load${noun}`, load],
    [`HEAD ${one}`, `${lower}Exists`, (call) => call.catalog.requireExistence(getRelation(call), call.request.signal)],
    [`POST ${one}`, isTable ? 'updateTable' : 'replaceView', commit],
    [`DELETE ${one}`, `drop${noun}`, drop],
    [`POST ${ROOT}/${COLLECTIONS[type]}/rename`, `rename${noun}`, rename],
  ];
}

const ENTRIES: readonly Entry[] = [
  [`GET ${ROOT}/namespaces`, 'listNamespaces', listNamespaces],
  [`POST ${ROOT}/namespaces`, 'createNamespace', createNamespace],
  [
    `GET ${NAMESPACE}`,
    'loadNamespaceMetadata',
    (call) => call.catalog.loadNamespace(getContainer(call), call.request.signal),
  ],
  [
    `HEAD ${NAMESPACE}`,
    'namespaceExists',
    (call) => call.catalog.requireExistence(getContainer(call), call.request.signal),
  ],
  [`DELETE ${NAMESPACE}`, 'dropNamespace', (call) => call.catalog.drop(getContainer(call))],
  [`POST ${NAMESPACE}/properties`, 'updateProperties', updateProperties],
  ...listRelationRoutes('TABLE'),
  ...listRelationRoutes('VIEW'),
  [
    `GET ${TABLE}/credentials`,
    'loadCredentials',
    (call) => call.catalog.loadCredentials(getTable(call), call.request.signal),
  ],
  [`POST ${TABLE}/unregister`, 'unregisterTable', (call) => call.catalog.unregister(getTable(call))],
  [`POST ${TABLE}/metrics`, 'reportMetrics', (call) => call.catalog.reportMetrics(getTable(call), call.request.body)],
  [`POST ${ROOT}/transactions/commit`, 'commitTransaction', commitTransaction],
];

/** All that is ever forwarded, by its endpoint as the specification writes it. Upstreams have other APIs on the same host. */
export const ROUTES: ReadonlyMap<string, Route> = new Map(
  ENTRIES.map(([endpoint, operation, handle]) => [endpoint, { operation, handle }]),
);
