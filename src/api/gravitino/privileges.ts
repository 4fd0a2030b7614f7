import { z } from 'zod';
import { parseBody } from '../protocol/body.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { Route } from '../protocol/routes.ts';
import { defineRoute, METALAKE_PATH, type RouteContext } from './define-route.ts';
import { Privileges, SecurableObjects, toGrants, toObjectGrants } from './inputs.ts';
import { parseObjectInPath } from './object-refs.ts';
import { isKnownToClients, loadGrants, loadRoleBody, toRoleBody } from './responses.ts';

const PrivilegeList = z.object({ privileges: Privileges });
const Overrides = z.object({ overrides: SecurableObjects });

async function change(context: RouteContext, name: 'grantPrivileges' | 'revokePrivileges'): Promise<object> {
  const { request, mutations, getParam } = context;
  const ref = parseObjectInPath(context.getParam);
  const input = { role: getParam('role'), grants: toObjectGrants(ref, parseBody(request, PrivilegeList).privileges) };
  const payload = await mutations.change(getParam('metalake'), { name, input });
  const role = await payload.loadRole();
  if (role.isVisible) return { role: await loadRoleBody(request, role) };

  // Whoever has GRANT on an object may grant on it to a role that they cannot see, and is shown that much of it.
  const object = await (await payload.loadMetalake())?.findObject(ref);
  const grants = await collectAll(object?.listGrants(false), (grant) => grant);
  const own = grants.filter((grant) => grant.role.name === role.name);
  return { role: await toRoleBody(request, role.name, undefined, own) };
}

async function replace(context: RouteContext): Promise<object> {
  const { request } = context;
  const wanted = toGrants(parseBody(request, Overrides).overrides);
  const name = context.getParam('role');
  const payload = await context.mutations.changeFromState(
    context.getParam('metalake'),
    'replacePrivileges',
    async (metalake) => {
      // A client is never shown these, so leaving them out does not ask for their removal.
      const hidden = (await loadGrants(await metalake.requireRole(name))).filter((grant) => !isKnownToClients(grant));
      const kept = hidden.map(({ object, privilege, condition }) => ({ object, privileges: [privilege], condition }));
      return { name: 'replacePrivileges', input: { role: name, grants: [...wanted, ...kept] } };
    },
  );
  // The caller may just have given up their own right to see the role.
  const role = await (await payload.loadMetalake())?.findRole(name);
  return { role: role ? await loadRoleBody(request, role) : await toRoleBody(request, name, undefined, []) };
}

const ROLE_PATH = `${METALAKE_PATH}/permissions/roles/:role`;

export const PRIVILEGE_ROUTES: readonly Route[] = [
  defineRoute('PUT', `${ROLE_PATH}/:type/:fullName/grant`, (context) => change(context, 'grantPrivileges')),
  defineRoute('PUT', `${ROLE_PATH}/:type/:fullName/revoke`, (context) => change(context, 'revokePrivileges')),
  defineRoute('PUT', ROLE_PATH, replace),
];
