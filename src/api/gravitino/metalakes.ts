import { toMetalakeRef } from '../../core/objects/object-ref.ts';
import { redactSecrets } from '../../core/objects/redact-secrets.ts';
import { assertDefined } from '../../lib/errors.ts';
import { parseBody } from '../protocol/body.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { Route } from '../protocol/routes.ts';
import { alterObject } from './change-objects.ts';
import { defineRoute, deleteIfExists, METALAKE_PATH, type RouteContext } from './define-route.ts';
import { createInUseHandler, IN_USE_UPDATES, splitInUse, withInUse } from './in-use.ts';
import { NamedEntity } from './inputs.ts';
import { loadBody, type ObjectKind, toBody } from './object-kind.ts';
import { createUpdatesSchema } from './updates.ts';

const METALAKE: ObjectKind<undefined> = {
  type: 'METALAKE',
  field: 'metalake',
  updates: IN_USE_UPDATES,
  toBody: withInUse,
};
const Updates = createUpdatesSchema(METALAKE.updates);

async function list({ queries }: RouteContext): Promise<object> {
  return { metalakes: await collectAll(queries.listMetalakes(), ({ root }) => loadBody(METALAKE, root)) };
}

async function create({ request, mutations, noteDropped }: RouteContext): Promise<object> {
  const given = parseBody(request, NamedEntity);
  const { properties, enabled } = splitInUse(given.properties);
  const payload = await mutations.createMetalake(
    { ...given, properties: redactSecrets(properties, noteDropped) },
    () => (enabled ? [] : [{ name: 'updateObject', input: { object: toMetalakeRef(given.name), enabled } }]),
  );
  return { metalake: await loadBody(METALAKE, assertDefined(await payload.loadMetalake()).root) };
}

async function load({ requireMetalake }: RouteContext): Promise<object> {
  return { metalake: await loadBody(METALAKE, (await requireMetalake()).root) };
}

async function alter(context: RouteContext): Promise<object> {
  return { metalake: toBody(METALAKE, await alterObject(context, METALAKE, parseBody(context.request, Updates))) };
}

async function drop(context: RouteContext): Promise<object> {
  const removal = context.mutations.dropMetalake(context.getParam('metalake'), context.getFlag('force'));
  return { dropped: await deleteIfExists(context, removal, 'METALAKE') };
}

export const METALAKE_ROUTES: readonly Route[] = [
  defineRoute('GET', '/metalakes', list),
  defineRoute('POST', '/metalakes', create, { alreadyExists: 'MetalakeAlreadyExists' }),
  defineRoute('GET', METALAKE_PATH, load),
  defineRoute('PUT', METALAKE_PATH, alter, { alreadyExists: 'MetalakeAlreadyExists' }),
  defineRoute('PATCH', METALAKE_PATH, createInUseHandler(METALAKE)),
  defineRoute('DELETE', METALAKE_PATH, drop, { notEmpty: 'NonEmptyMetalake' }),
];
