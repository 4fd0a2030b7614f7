import { z } from 'zod';
import type { Route } from '../protocol/routes.ts';
import { METALAKE_PATH } from './define-route.ts';
import { NamedEntity } from './inputs.ts';
import type { ObjectKind } from './object-kind.ts';
import { buildCreateRoute, buildItemRoutes, buildNameListRoute } from './object-routes.ts';
import { COMMON_UPDATES } from './updates.ts';

const TAG: ObjectKind<object> = {
  type: 'TAG',
  field: 'tag',
  createEmptyDefinition: () => ({}),
  updates: COMMON_UPDATES,
  toBody: (common, { definition }) => ({ ...common, ...definition }),
};

const NewTag = NamedEntity.extend({ allowedValues: z.unknown().optional() }).transform(
  ({ allowedValues, ...entity }) => ({
    ...entity,
    definition: allowedValues ? { allowedValues } : undefined,
  }),
);

const PATH = `${METALAKE_PATH}/tags`;

export const TAG_ROUTES: readonly Route[] = [
  buildNameListRoute(TAG, PATH, 'tags'),
  buildCreateRoute(TAG, PATH, NewTag),
  ...buildItemRoutes(TAG, PATH),
];
