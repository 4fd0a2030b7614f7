import { z } from 'zod';
import { parseBody } from '../protocol/body.ts';
import type { Route } from '../protocol/routes.ts';
import { defineRoute, METALAKE_PATH, type RouteContext } from './define-route.ts';
import type { ExceptionMap } from './exceptions.ts';
import { createCaselessEnum } from './inputs.ts';
import { parseObjectInPath } from './object-refs.ts';
import { toEnumCase } from './responses.ts';

const Owner = z.object({ name: z.string(), type: createCaselessEnum('USER', 'GROUP') });

async function load(context: RouteContext): Promise<object> {
  const ref = parseObjectInPath(context.getParam);
  const object = await (await context.requireMetalake()).requireObject(ref, 'SIGHT');
  const { name, type } = await object.loadOwner();
  return { owner: { name, type: toEnumCase(context.request, type) } };
}

async function set(context: RouteContext): Promise<object> {
  const input = { object: parseObjectInPath(context.getParam), owner: parseBody(context.request, Owner) };
  await context.mutations.change(context.getParam('metalake'), { name: 'setOwner', input });
  return { set: true };
}

const PATH = `${METALAKE_PATH}/owners/:type/:fullName`;
const EXCEPTIONS: ExceptionMap = { ROLE: 'NoSuchMetadataObject', USER: 'NotFound', GROUP: 'NotFound' };

export const OWNER_ROUTES: readonly Route[] = [
  defineRoute('GET', PATH, load, EXCEPTIONS),
  defineRoute('PUT', PATH, set, EXCEPTIONS),
];
