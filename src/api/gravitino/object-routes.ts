import type { z } from 'zod';
import { LIMITS, limitExceeded } from '../../core/limits.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { isContainer, type ObjectType } from '../../core/objects/object-types.ts';
import { getParent } from '../../core/objects/tree-ref.ts';
import { parseJsonObject } from '../../services/definitions/parse-definition.ts';
import type { VisibleObject } from '../../services/visibility/object.ts';
import { decodeBody, parseBody, parseValue } from '../protocol/body.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { ProtocolRequest } from '../protocol/protocol.ts';
import type { Route } from '../protocol/routes.ts';
import { alterObject, createObject, dropObject, type NewObject } from './change-objects.ts';
import { defineExactRoute, defineRoute, METALAKE_PATH, type RouteContext } from './define-route.ts';
import { toObjectExceptions } from './exceptions.ts';
import { requireInUse } from './in-use.ts';
import { loadBody, type ObjectKind, toBody } from './object-kind.ts';
import { toParamName, toRouteRef } from './object-refs.ts';
import { createUpdatesSchema } from './updates.ts';

export const CATALOGS_PATH = `${METALAKE_PATH}/catalogs`;
export const SCHEMAS_PATH = `${CATALOGS_PATH}/:catalog/schemas`;
export const SCHEMA_PATH = `${SCHEMAS_PATH}/:schema`;

// Such a body is parsed in one go. This leaves room for a definition, properties and white space.
const MAX_EXACT_BODY_BYTES = 2 * LIMITS.definitionBytes;

/** As `parseBody`, for a body that holds a definition or a part of one. Its numbers stay exact. */
export function parseExactBody<T>({ body }: ProtocolRequest, schema: z.ZodType<T>): T {
  if (body.length > MAX_EXACT_BODY_BYTES)
    throw limitExceeded('A request with a definition', MAX_EXACT_BODY_BYTES, 'bytes');
  return parseValue(schema, parseJsonObject(decodeBody(body), 'The request body'));
}

export async function requireObjectInPath(context: RouteContext, type: ObjectType): Promise<VisibleObject> {
  return (await context.requireMetalake()).requireObject(toRouteRef(context.getParam, type), 'LOAD');
}

/** The objects of a type that lie directly in `parent`, and that the caller may load. */
export async function listIdentifiers(
  context: RouteContext,
  type: ObjectType,
  parent: ObjectRef,
  namespace: readonly string[],
): Promise<object[]> {
  const paginator = (await context.requireMetalake()).listObjects({ type, under: parent, can: 'LOAD' });
  // The list reaches into nested schemas too.
  const children = await collectAll(paginator, (object) =>
    getParent(object)?.fullName === parent.fullName ? [{ namespace, name: object.name }] : [],
  );
  return children.flat();
}

/** The routes that load, alter and drop one object below `collection`. `dropFlag` drops what is in it too. */
export function buildItemRoutes<Definition>(
  kind: ObjectKind<Definition>,
  collection: string,
  dropFlag?: string,
): Route[] {
  const { type, field } = kind;
  const [path, exceptions] = [`${collection}/:${toParamName(type)}`, toObjectExceptions(type)];
  const Updates = createUpdatesSchema(kind.updates);
  const parse = isContainer(type) ? parseBody : parseExactBody;

  async function load(context: RouteContext): Promise<object> {
    return { [field]: await loadBody(kind, await requireObjectInPath(context, type)) };
  }

  async function alter(context: RouteContext): Promise<object> {
    return { [field]: toBody(kind, await alterObject(context, kind, parse(context.request, Updates))) };
  }

  function drop(context: RouteContext): Promise<object> {
    return dropObject(context, toRouteRef(context.getParam, type), dropFlag !== undefined && context.getFlag(dropFlag));
  }

  return [
    defineExactRoute('GET', path, load, exceptions),
    defineExactRoute('PUT', path, alter, exceptions),
    defineRoute('DELETE', path, drop, exceptions),
  ];
}

export function buildCreateRoute<Definition>(
  kind: ObjectKind<Definition>,
  collection: string,
  schema: z.ZodType<NewObject>,
): Route {
  async function create(context: RouteContext): Promise<object> {
    const state = await createObject(context, kind, parseExactBody(context.request, schema));
    return { [kind.field]: toBody(kind, state) };
  }
  return defineExactRoute('POST', collection, create, toObjectExceptions(kind.type));
}

/** Every route of a type that lies in a schema. */
export function buildSchemaChildRoutes<Definition>(
  kind: ObjectKind<Definition>,
  schema: z.ZodType<NewObject>,
): Route[] {
  const collection = `${SCHEMA_PATH}/${kind.field}s`;

  async function list(context: RouteContext): Promise<object> {
    const under = await requireObjectInPath(context, 'SCHEMA');
    const namespace = [under.metalake, context.getParam('catalog'), under.name];
    return { identifiers: await listIdentifiers(context, kind.type, under, namespace) };
  }

  return [
    defineRoute('GET', collection, list, toObjectExceptions(kind.type)),
    buildCreateRoute(kind, collection, schema),
    ...buildItemRoutes(kind, collection),
  ];
}

/** The list of a type that lies in the metalake: names, or with `details=true` whole objects in the field `many`. */
export function buildNameListRoute<Definition>(kind: ObjectKind<Definition>, collection: string, many: string): Route {
  async function list({ requireMetalake, getFlag }: RouteContext): Promise<object> {
    const metalake = await requireMetalake();
    requireInUse(metalake.root);
    const paginator = metalake.listObjects({ type: kind.type, can: 'LOAD' });
    if (getFlag('details')) return { [many]: await collectAll(paginator, (object) => loadBody(kind, object)) };
    return { names: await collectAll(paginator, ({ name }) => name) };
  }
  return defineExactRoute('GET', collection, list, toObjectExceptions(kind.type));
}
