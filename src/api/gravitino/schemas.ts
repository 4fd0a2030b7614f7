import { parseBody } from '../protocol/body.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { Route } from '../protocol/routes.ts';
import { defineRoute, type RouteContext } from './define-route.ts';
import { GravitinoError, toObjectExceptions } from './exceptions.ts';
import { NamedEntity } from './inputs.ts';
import { loadBody, type ObjectKind } from './object-kind.ts';
import { buildItemRoutes, createObject, requireObjectInPath, SCHEMAS_PATH } from './object-routes.ts';
import { COMMON_UPDATES } from './updates.ts';

const SCHEMA: ObjectKind<undefined> = {
  type: 'SCHEMA',
  field: 'schema',
  updates: COMMON_UPDATES,
  toBody: (common) => common,
};

async function list(context: RouteContext): Promise<object> {
  if (context.request.query.get('parentSchema'))
    throw new GravitinoError('UnsupportedOperation', 'Schemas cannot be nested.');
  const under = await requireObjectInPath(context, 'CATALOG');
  const paginator = (await context.requireMetalake()).listObjects({ type: 'SCHEMA', under, can: 'LOAD' });
  return {
    identifiers: await collectAll(paginator, ({ name }) => ({ namespace: [under.metalake, under.name], name })),
  };
}

async function create(context: RouteContext): Promise<object> {
  return {
    schema: await loadBody(SCHEMA, await createObject(context, 'SCHEMA', parseBody(context.request, NamedEntity))),
  };
}

export const SCHEMA_ROUTES: readonly Route[] = [
  defineRoute('GET', SCHEMAS_PATH, list, toObjectExceptions('SCHEMA')),
  defineRoute('POST', SCHEMAS_PATH, create, toObjectExceptions('SCHEMA')),
  ...buildItemRoutes(SCHEMA, SCHEMAS_PATH, 'cascade'),
];
