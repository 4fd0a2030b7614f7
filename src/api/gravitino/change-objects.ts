import { isDeepStrictEqual } from 'node:util';
import { BatchChangeError, LakegateError } from '../../core/errors.ts';
import type { MetadataInput } from '../../core/objects/metadata.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { redactSecrets } from '../../core/objects/redact-secrets.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { formatExactJson, type JsonObject } from '../../lib/text/exact-json.ts';
import type { Change } from '../../services/commands/registry.ts';
import type { RevisionGuard } from '../../services/commands/revision-guard.ts';
import { requireDefinitionSize } from '../../services/definitions/parse-definition.ts';
import { redactDefinition } from '../../services/definitions/redact-definition.ts';
import { requireAction } from '../../services/visibility/look-ups.ts';
import type { VisibleMetalake } from '../../services/visibility/metalake.ts';
import type { Payload } from '../../services/visibility/payload.ts';
import { retryOnConflict } from '../protocol/retry-on-conflict.ts';
import { deleteIfExists, type RouteContext } from './define-route.ts';
import { type Edit, loadState, type ObjectKind, type ObjectState } from './object-kind.ts';
import { toRouteRef } from './object-refs.ts';

/** A definition as the services take it, without its credentials. */
export function toContent({ noteDropped }: RouteContext, definition: object): string {
  // First, to bound the search for credentials.
  requireDefinitionSize(formatExactJson(definition), 'The definition');
  return formatExactJson(redactDefinition({ ...definition }, noteDropped));
}

/** Makes changes as one revision. To the client they are one, so an error does not say which of them failed. */
export async function applyTogether(
  { mutations, getParam }: RouteContext,
  changes: readonly Change[],
  guard?: RevisionGuard,
): Promise<Payload> {
  const [only, ...others] = changes;
  if (only && others.length === 0 && !guard) return mutations.change(getParam('metalake'), only);
  try {
    return await mutations.applyChanges(getParam('metalake'), () => changes, guard);
  } catch (error) {
    throw error instanceof BatchChangeError ? error.original : error;
  }
}

/** What a create request asks for. The services check the definition. */
export interface NewObject extends MetadataInput {
  readonly name: string;
  readonly definition?: JsonObject;
  readonly enabled?: boolean;
  readonly nestedSchemas?: boolean;
}

/** Registers an object in the place that the path names, after the changes `before` it, as one revision. */
export async function createObject<Definition>(
  context: RouteContext,
  kind: ObjectKind<Definition>,
  { name, comment = null, definition, enabled = true, nestedSchemas, ...given }: NewObject,
  before: readonly Change[] = [],
): Promise<ObjectState<Definition>> {
  const ref = toRouteRef(context.getParam, kind.type, name);
  const properties = redactSecrets(given.properties, context.noteDropped);
  const changes: Change[] = [
    ...before,
    { name: 'createObjects', input: { objects: [{ ...ref, comment, properties, nestedSchemas }] } },
  ];
  if (definition)
    changes.push({ name: 'setDefinition', input: { object: ref, content: toContent(context, definition) } });
  if (!enabled) changes.push({ name: 'updateObject', input: { object: ref, enabled } });
  return loadOutcome(kind, await applyTogether(context, changes), {
    ref,
    comment,
    properties: new Map(Object.entries(properties)),
    enabled,
    definition: kind.createEmptyDefinition?.() as Definition,
    audit: {},
  });
}

/** The object after a change, or what was `planned` if the caller cannot load it, as after a move out of their reach. */
async function loadOutcome<Definition>(
  kind: ObjectKind<Definition>,
  payload: Payload,
  planned: ObjectState<Definition>,
): Promise<ObjectState<Definition>> {
  const object = await (await payload.loadMetalake())?.findObject(planned.ref);
  return object?.can('LOAD') ? loadState(kind, object) : { ...planned, audit: {} };
}

interface Plan<Definition> {
  readonly state: ObjectState<Definition>;
  readonly changes: Change[];
}

/** Gravitino edits one thing at a time, where Lakegate replaces a whole map or definition. */
async function planAlteration<Definition>(
  context: RouteContext,
  metalake: VisibleMetalake,
  kind: ObjectKind<Definition>,
  edits: readonly Edit<Definition>[],
): Promise<Plan<Definition>> {
  const ref = toRouteRef(context.getParam, kind.type);
  const editsDefinition = edits.some(({ scope }) => scope !== 'object');
  const visible = await requireAction(metalake, 'ALTER', ref);
  // A definition that the caller may not load reads as empty, and would be stored that way.
  if (editsDefinition && !visible.can('LOAD')) await requireAction(metalake, 'LOAD', ref);
  const state = await loadState(kind, visible);
  const { ref: object, comment, enabled } = state;
  const properties = new Map(state.properties);
  await forEachYielding(edits, (edit) => edit.apply(state, context));

  const changes: Change[] = [];
  if (editsDefinition)
    changes.push({
      name: 'setDefinition',
      input: { object, content: toContent(context, assertDefined(state.definition ?? undefined)) },
    });
  if (changes.length === 0 || edits.some(({ scope }) => scope !== 'definition')) {
    const input = {
      object,
      fullName: state.ref.fullName === object.fullName ? undefined : state.ref.fullName,
      comment: state.comment === comment ? undefined : state.comment,
      enabled: state.enabled === enabled ? undefined : state.enabled,
      properties: isDeepStrictEqual(state.properties, properties) ? undefined : Object.fromEntries(state.properties),
    };
    changes.push({ name: 'updateObject', input });
  }
  return { state, changes };
}

/** Applies edits to the object in the path, as one revision, and gives it as it is afterwards. */
export async function alterObject<Definition>(
  context: RouteContext,
  kind: ObjectKind<Definition>,
  edits: readonly Edit<Definition>[],
): Promise<ObjectState<Definition>> {
  let planned: ObjectState<Definition> | undefined;
  const plan = async (metalake: VisibleMetalake): Promise<Change[]> => {
    const { state, changes } = await planAlteration(context, metalake, kind, edits);
    planned = state;
    return changes;
  };
  const applyOne = (operation: Change['name']): Promise<Payload> =>
    context.mutations.changeFromState(context.getParam('metalake'), operation, async (metalake) =>
      assertDefined((await plan(metalake))[0]),
    );
  const attemptBoth = async (): Promise<Payload | undefined> => {
    const metalake = await context.requireMetalake();
    try {
      return await applyTogether(context, await plan(metalake), { basedOnRevision: metalake.revision });
    } catch (error) {
      if (error instanceof LakegateError && error.details?.reason === 'REVISION_MISMATCH') return undefined;
      throw error;
    }
  };

  let payload: Payload;
  if (edits.every(({ scope }) => scope === 'object')) payload = await applyOne('updateObject');
  else if (edits.every(({ scope }) => scope === 'definition')) payload = await applyOne('setDefinition');
  else payload = await retryOnConflict(context, attemptBoth);

  return loadOutcome(kind, payload, assertDefined(planned));
}

export async function dropObject(context: RouteContext, object: ObjectRef, cascade: boolean): Promise<object> {
  const removal = applyTogether(context, [{ name: 'dropObject', input: { object, cascade } }]);
  return { dropped: await deleteIfExists(context, removal, object.type) };
}
