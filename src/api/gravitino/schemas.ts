import { parseFullName } from '../../core/objects/object-ref.ts';
import {
  getParent,
  listAncestry,
  requireValidNesting,
  SCHEMA_SEPARATOR,
  toTreeRef,
} from '../../core/objects/tree-ref.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { Change } from '../../services/commands/registry.ts';
import { hasObject } from '../../services/visibility/look-ups.ts';
import { parseBody } from '../protocol/body.ts';
import type { Route } from '../protocol/routes.ts';
import { createObject } from './change-objects.ts';
import { defineRoute, type RouteContext } from './define-route.ts';
import { toObjectExceptions } from './exceptions.ts';
import { requireInUse } from './in-use.ts';
import { NamedEntity } from './inputs.ts';
import { type ObjectKind, toBody } from './object-kind.ts';
import { toRouteRef } from './object-refs.ts';
import { buildItemRoutes, listIdentifiers, requireObjectInPath, SCHEMAS_PATH } from './object-routes.ts';
import { COMMON_UPDATES } from './updates.ts';

const SCHEMA: ObjectKind<undefined> = {
  type: 'SCHEMA',
  field: 'schema',
  updates: COMMON_UPDATES,
  toBody: (common) => common,
};

async function list(context: RouteContext): Promise<object> {
  const catalog = await requireObjectInPath(context, 'CATALOG');
  requireInUse(catalog);
  const namespace = [catalog.metalake, catalog.name];
  const parentName = context.request.query.get('parentSchema');
  if (!parentName?.trim()) return { identifiers: await listIdentifiers(context, 'SCHEMA', catalog, namespace) };

  const metalake = await context.requireMetalake();
  const parent = parseFullName(toRouteRef(context.getParam, 'SCHEMA', parentName));
  requireValidNesting(toTreeRef(parent, catalog.nestedSchemas));
  // A caller may load a schema without its parent, so only a missing parent is an error, and only to who would see it.
  const { allowed, reason } = await context.queries.ask(metalake.name, { action: 'LOAD', object: parent });
  if (allowed || reason === 'NAME_MISMATCH') await metalake.requireObject(parent, 'LOAD');
  return { identifiers: await listIdentifiers(context, 'SCHEMA', parent, namespace) };
}

/** As in Gravitino, creating `a:b:c` creates `a` and `a:b` where they are missing. */
async function planAncestors({ queries, getParam }: RouteContext, name: string): Promise<Change[]> {
  if (!name.includes(SCHEMA_SEPARATOR)) return [];
  const metalake = await queries.findMetalake(getParam('metalake'));
  const catalog = await metalake?.findObject(toRouteRef(getParam, 'CATALOG'));
  if (!metalake || !catalog?.nestedSchemas) return [];
  const schema = toTreeRef(parseFullName(toRouteRef(getParam, 'SCHEMA', name)), true);
  requireValidNesting(schema);
  // Without this, the error would tell a caller who may create nothing which of them exist.
  const object = assertDefined(getParent(schema));
  if (!(await queries.ask(metalake.name, { action: 'CREATE_SCHEMA', object })).allowed) return [];

  const ancestors = listAncestry(schema).slice(1, -1);
  const areRegistered = await Promise.all(ancestors.map((ancestor) => hasObject(metalake, ancestor)));
  const objects = ancestors.flatMap(({ type, fullName }, index) => (areRegistered[index] ? [] : { type, fullName }));
  return objects.length > 0 ? [{ name: 'createObjects', input: { objects, ifNotExists: true } }] : [];
}

async function create(context: RouteContext): Promise<object> {
  const given = parseBody(context.request, NamedEntity);
  return {
    schema: toBody(SCHEMA, await createObject(context, SCHEMA, given, await planAncestors(context, given.name))),
  };
}

export const SCHEMA_ROUTES: readonly Route[] = [
  defineRoute('GET', SCHEMAS_PATH, list, toObjectExceptions('SCHEMA')),
  defineRoute('POST', SCHEMAS_PATH, create, toObjectExceptions('SCHEMA')),
  ...buildItemRoutes(SCHEMA, SCHEMAS_PATH, 'cascade'),
];
