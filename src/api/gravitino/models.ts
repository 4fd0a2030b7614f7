import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { limitExceeded } from '../../core/limits.ts';
import type { StringMap } from '../../core/objects/metadata.ts';
import { assertDefined } from '../../lib/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { Definitions, ModelVersion } from '../../services/definitions/shapes.ts';
import type { Route } from '../protocol/routes.ts';
import { createListSchema, STRING_MAP } from '../protocol/zod-collections.ts';
import { alterObject, applyTogether, toContent } from './change-objects.ts';
import { defineRoute, deleteIfExists, type RouteContext } from './define-route.ts';
import { type ExceptionMap, GravitinoError, toObjectExceptions } from './exceptions.ts';
import { NamedEntity } from './inputs.ts';
import { mergeUris, requireUri, UNNAMED } from './named-uris.ts';
import { loadState, type ObjectKind, type ObjectState } from './object-kind.ts';
import { toRouteRef } from './object-refs.ts';
import { buildSchemaChildRoutes, parseExactBody, requireObjectInPath, SCHEMA_PATH } from './object-routes.ts';
import { COMMON_UPDATES, createUpdatesSchema, NewComment, Property, PropertyValue } from './updates.ts';

// A model's versions are a part of its definition.

type Model = Definitions['MODEL'];
type VersionEdit = (version: ModelVersion, model: Model) => void;

const MODEL: ObjectKind<Model> = {
  type: 'MODEL',
  field: 'model',
  createEmptyDefinition: () => ({ latestVersion: 0, versions: [] }),
  updates: COMMON_UPDATES,
  toBody: (common, { definition }) => ({ ...common, latestVersion: definition.latestVersion }),
};

const DEFAULT_URI_NAME = 'default-uri-name';
// They are applied in one go, and each may copy all of a version's properties.
const MAX_VERSION_UPDATES = 100;

const Aliases = createListSchema(z.string()).nullish();
const NewVersion = z
  .object({
    uri: z.string().nullish(),
    uris: STRING_MAP.nullish(),
    aliases: Aliases,
    comment: z.string().nullish(),
    properties: STRING_MAP.nullish(),
  })
  .refine(({ uri, uris }) => uri || uris, 'Expected uri or uris');

function omit(map: StringMap, name: string): StringMap {
  return Object.fromEntries(Object.entries(map).filter(([each]) => each !== name));
}

function defineVersionUpdate<Update>(
  schema: z.ZodType<Update>,
  getFields: (update: Update, version: ModelVersion, model: Model) => Partial<ModelVersion>,
): z.ZodType<VersionEdit> {
  return schema.transform(
    (update): VersionEdit =>
      (version, model) =>
        Object.assign(version, getFields(update, version, model)),
  );
}

const VersionUpdates = createUpdatesSchema({
  updateComment: defineVersionUpdate(NewComment, ({ newComment }) => ({ comment: newComment ?? undefined })),
  setProperty: defineVersionUpdate(PropertyValue, ({ property, value }, { properties }) => ({
    properties: { ...properties, [property]: value },
  })),
  removeProperty: defineVersionUpdate(Property, ({ property }, { properties }) => ({
    properties: omit(properties, property),
  })),
  updateUri: defineVersionUpdate(
    z.object({ newUri: z.string(), uriName: z.string().nullish() }),
    (update, { uris }) => {
      const name = update.uriName ?? UNNAMED;
      if (!Object.hasOwn(uris, name)) throw badInput(`The version has no URI called ${quoteForMessage(name)}.`);
      return { uris: { ...uris, [name]: update.newUri } };
    },
  ),
  addUri: defineVersionUpdate(z.object({ uri: z.string(), uriName: z.string() }), ({ uri, uriName }, { uris }) => {
    if (Object.hasOwn(uris, uriName))
      throw badInput(`The version has a URI called ${quoteForMessage(uriName)} already.`);
    return { uris: { ...uris, [uriName]: uri } };
  }),
  removeUri: defineVersionUpdate(z.object({ uriName: z.string() }), ({ uriName }, { uris }) => ({
    uris: omit(uris, uriName),
  })),
  updateAliases: defineVersionUpdate(
    z.object({ aliasesToAdd: Aliases, aliasesToRemove: Aliases }),
    (update, version, model) => {
      const [added, removed] = [update.aliasesToAdd ?? [], new Set(update.aliasesToRemove)];
      const taken = new Set(model.versions.flatMap((other) => (other === version ? [] : other.aliases)));
      const clash = added.find((alias) => taken.has(alias));
      if (clash !== undefined)
        throw new GravitinoError(
          'ModelVersionAliasesAlreadyExist',
          `Another version has the alias ${quoteForMessage(clash)}.`,
        );
      return { aliases: [...new Set([...version.aliases.filter((alias) => !removed.has(alias)), ...added])] };
    },
  ),
});

/** The version that the path names, by its number or by an alias. */
function findVersion({ getParam, spacedNames }: RouteContext, { versions }: Model): ModelVersion | undefined {
  if (getParam('version')) return versions.find(({ version }) => String(version) === getParam('version'));
  const findByAlias = (alias: string | undefined): ModelVersion | undefined =>
    versions.find(({ aliases }) => aliases.some((each) => each === alias));
  return findByAlias(getParam('alias')) ?? findByAlias(spacedNames.get('alias'));
}

function requireVersion(context: RouteContext, model: Model): ModelVersion {
  const version = findVersion(context, model);
  if (version) return version;
  const name = context.getParam('version') || context.getParam('alias');
  throw new GravitinoError('NoSuchModelVersion', `The model has no version ${quoteForMessage(name)}.`);
}

function toVersionBody(version: ModelVersion): object {
  return { ...version, uri: version.uris[UNNAMED] };
}

async function loadModel(context: RouteContext): Promise<ObjectState<Model>> {
  return loadState(MODEL, await requireObjectInPath(context, 'MODEL'));
}

async function listVersions(context: RouteContext): Promise<object> {
  const { versions } = (await loadModel(context)).definition;
  return context.getFlag('details')
    ? { infos: versions.map(toVersionBody) }
    : { versions: versions.map(({ version }) => version) };
}

async function linkVersion(context: RouteContext): Promise<object> {
  const { uri, uris, ...rest } = parseExactBody(context.request, NewVersion);
  const content = toContent(context, { ...rest, uris: mergeUris(uri, uris) });
  await applyTogether(context, [
    { name: 'linkModelVersion', input: { object: toRouteRef(context.getParam, 'MODEL'), content } },
  ]);
  return {};
}

async function loadVersion(context: RouteContext): Promise<object> {
  return { modelVersion: toVersionBody(requireVersion(context, (await loadModel(context)).definition)) };
}

async function loadUri(context: RouteContext): Promise<object> {
  const model = await loadModel(context);
  const { uris, properties } = requireVersion(context, model.definition);
  const name =
    context.request.query.get('uriName') || properties[DEFAULT_URI_NAME] || model.properties.get(DEFAULT_URI_NAME);
  return { uri: requireUri(uris, name, 'NoSuchModelVersionURIName') };
}

async function alterVersion(context: RouteContext): Promise<object> {
  const edits = parseExactBody(context.request, VersionUpdates);
  if (edits.length > MAX_VERSION_UPDATES) throw limitExceeded('The list "updates"', MAX_VERSION_UPDATES, 'items');
  let number: number | undefined;
  const apply = ({ definition }: ObjectState<Model>): void => {
    const version = requireVersion(context, definition);
    const before = JSON.stringify(version);
    number = version.version;
    for (const edit of edits) edit(version, definition);
    if (JSON.stringify(version) === before) return;
    version.audit = {
      ...version.audit,
      lastModifier: context.queries.viewer.name,
      lastModifiedTime: new Date().toISOString(),
    };
  };
  const { definition } = await alterObject(context, MODEL, [{ scope: 'definition', apply }]);
  return { modelVersion: toVersionBody(assertDefined(definition.versions.find(({ version }) => version === number))) };
}

async function dropVersion(context: RouteContext): Promise<object> {
  const apply = ({ definition }: ObjectState<Model>): void => {
    definition.versions.splice(definition.versions.indexOf(requireVersion(context, definition)), 1);
  };
  try {
    return {
      dropped: await deleteIfExists(context, alterObject(context, MODEL, [{ scope: 'definition', apply }]), 'MODEL'),
    };
  } catch (error) {
    if (error instanceof GravitinoError && error.exception === 'NoSuchModelVersion') return { dropped: false };
    throw error;
  }
}

const PATH = `${SCHEMA_PATH}/models/:model`;
const EXCEPTIONS: ExceptionMap = { ...toObjectExceptions('MODEL'), alreadyExists: 'ModelVersionAliasesAlreadyExist' };

export const MODEL_ROUTES: readonly Route[] = [
  ...buildSchemaChildRoutes(MODEL, NamedEntity),
  defineRoute('GET', `${PATH}/versions`, listVersions, EXCEPTIONS),
  defineRoute('POST', `${PATH}/versions`, linkVersion, EXCEPTIONS),
  ...[`${PATH}/versions/:version`, `${PATH}/aliases/:alias`].flatMap((path) => [
    defineRoute('GET', path, loadVersion, EXCEPTIONS),
    defineRoute('PUT', path, alterVersion, EXCEPTIONS),
    defineRoute('DELETE', path, dropVersion, EXCEPTIONS),
    defineRoute('GET', `${path}/uri`, loadUri, EXCEPTIONS),
  ]),
];
