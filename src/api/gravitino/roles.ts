import { z } from 'zod';
import { redactSecrets } from '../../core/objects/redact-secrets.ts';
import { listGrantsOn } from '../../services/visibility/look-ups.ts';
import { parseBody } from '../protocol/body.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { Route } from '../protocol/routes.ts';
import { defineRoute, deleteIfExists, METALAKE_PATH, type RouteContext } from './define-route.ts';
import { requireInUse } from './in-use.ts';
import { Properties, SecurableObjects, toGrants } from './inputs.ts';
import { parseObjectInPath } from './object-refs.ts';
import { isKnownToClients, loadRoleBody } from './responses.ts';

const NewRole = z.object({ name: z.string(), properties: Properties, securableObjects: SecurableObjects.nullish() });

async function list({ requireMetalake }: RouteContext): Promise<object> {
  const metalake = await requireMetalake();
  requireInUse(metalake.root);
  const roles = metalake.listObjects({ type: 'ROLE', can: 'LOAD' });
  return { names: await collectAll(roles, ({ name }) => name) };
}

async function create({ request, mutations, getParam, noteDropped }: RouteContext): Promise<object> {
  const { name, properties, securableObjects } = parseBody(request, NewRole);
  const input = { name, properties: redactSecrets(properties, noteDropped), grants: toGrants(securableObjects ?? []) };
  const payload = await mutations.change(getParam('metalake'), { name: 'createRole', input });
  return { role: await loadRoleBody(request, await payload.loadRole()) };
}

async function load({ request, requireMetalake, getParam }: RouteContext): Promise<object> {
  return { role: await loadRoleBody(request, await (await requireMetalake()).requireRole(getParam('role'))) };
}

async function drop(context: RouteContext): Promise<object> {
  const { mutations, getParam } = context;
  const removal = mutations.change(getParam('metalake'), { name: 'dropRole', input: { name: getParam('role') } });
  const deleted = await deleteIfExists(context, removal, 'ROLE');
  // The specification says "deleted", and the clients read "dropped".
  return { deleted, dropped: deleted };
}

async function listForObject(context: RouteContext): Promise<object> {
  const ref = parseObjectInPath(context.getParam);
  const grants = await collectAll(await listGrantsOn(await context.requireMetalake(), ref), (grant) => grant);
  const visible = grants.filter((grant) => isKnownToClients(grant) && grant.role.canLoad);
  return { names: [...new Set(visible.map(({ role }) => role.name))] };
}

export const ROLE_ROUTES: readonly Route[] = [
  defineRoute('GET', `${METALAKE_PATH}/roles`, list),
  defineRoute('POST', `${METALAKE_PATH}/roles`, create, {
    alreadyExists: 'RoleAlreadyExists',
    notFound: 'IllegalMetadataObject',
  }),
  defineRoute('GET', `${METALAKE_PATH}/roles/:role`, load),
  defineRoute('DELETE', `${METALAKE_PATH}/roles/:role`, drop),
  defineRoute('GET', `${METALAKE_PATH}/objects/:type/:fullName/roles`, listForObject, { ROLE: 'NoSuchMetadataObject' }),
];
