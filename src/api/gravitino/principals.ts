import { z } from 'zod';
import type { PrincipalType } from '../../core/principals/principal-ref.ts';
import type { PrincipalInput } from '../../services/commands/add-principals.ts';
import type { Change } from '../../services/commands/registry.ts';
import { parseBody } from '../protocol/body.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { Route } from '../protocol/routes.ts';
import { createListSchema } from '../protocol/zod-collections.ts';
import { defineRoute, deleteIfExists, METALAKE_PATH, type RouteContext } from './define-route.ts';
import type { ExceptionMap } from './exceptions.ts';
import { loadPrincipalBody } from './responses.ts';

/** All that differs between the routes for users and those for groups. */
export interface PrincipalKind {
  readonly type: PrincipalType;
  readonly one: 'user' | 'group';
  readonly many: 'users' | 'groups';
  readonly schema: z.ZodType<PrincipalInput>;
  readonly exceptions: ExceptionMap;
  add(principals: readonly PrincipalInput[]): Change;
  remove(names: readonly string[]): Change;
}

const NewGroup = z.object({ name: z.string(), externalId: z.string().nullish() });
const RoleNames = z.object({ roleNames: createListSchema(z.string(), 1) });

export const PRINCIPAL_KINDS: readonly PrincipalKind[] = [
  {
    type: 'USER',
    one: 'user',
    many: 'users',
    schema: NewGroup.extend({ enabled: z.boolean().nullish() }),
    exceptions: { alreadyExists: 'UserAlreadyExists' },
    add: (users) => ({ name: 'addUsers', input: { users } }),
    remove: (names) => ({ name: 'removeUsers', input: { names } }),
  },
  {
    type: 'GROUP',
    one: 'group',
    many: 'groups',
    schema: NewGroup,
    exceptions: { alreadyExists: 'GroupAlreadyExists' },
    add: (groups) => ({ name: 'addGroups', input: { groups } }),
    remove: (names) => ({ name: 'removeGroups', input: { names } }),
  },
];

function buildRoutes({ type, one, many, schema, exceptions, add, remove }: PrincipalKind): Route[] {
  async function change({ mutations, getParam }: RouteContext, what: Change): Promise<object> {
    const payload = await mutations.change(getParam('metalake'), what);
    return { [one]: await loadPrincipalBody(await payload.loadPrincipal()) };
  }

  async function list({ requireMetalake, getFlag }: RouteContext): Promise<object> {
    const paginator = (await requireMetalake()).listPrincipals(type, undefined);
    if (getFlag('details')) return { [many]: await collectAll(paginator, loadPrincipalBody) };
    return { names: await collectAll(paginator, ({ name }) => name) };
  }

  async function load({ requireMetalake, getParam }: RouteContext): Promise<object> {
    return { [one]: await loadPrincipalBody(await (await requireMetalake()).requirePrincipal(type, getParam(one))) };
  }

  async function drop(context: RouteContext): Promise<object> {
    const removal = context.mutations.change(context.getParam('metalake'), remove([context.getParam(one)]));
    return { removed: await deleteIfExists(context, removal, type) };
  }

  function assign(context: RouteContext, name: 'grantRoles' | 'revokeRoles'): Promise<object> {
    const roles = parseBody(context.request, RoleNames).roleNames;
    const principals = [{ type, name: context.getParam(one) }];
    return change(
      context,
      name === 'grantRoles' ? { name, input: { roles, to: principals } } : { name, input: { roles, from: principals } },
    );
  }

  const [all, permissions] = [`${METALAKE_PATH}/${many}`, `${METALAKE_PATH}/permissions/${many}/:${one}`];
  return [
    defineRoute('GET', all, list),
    defineRoute('POST', all, (context) => change(context, add([parseBody(context.request, schema)])), exceptions),
    defineRoute('GET', `${all}/:${one}`, load),
    defineRoute('DELETE', `${all}/:${one}`, drop),
    defineRoute('PUT', `${permissions}/grant`, (context) => assign(context, 'grantRoles'), { ROLE: 'IllegalRole' }),
    defineRoute('PUT', `${permissions}/revoke`, (context) => assign(context, 'revokeRoles'), { ROLE: 'IllegalRole' }),
  ];
}

export const PRINCIPAL_ROUTES: readonly Route[] = PRINCIPAL_KINDS.flatMap(buildRoutes);
