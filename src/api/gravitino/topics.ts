import type { Route } from '../protocol/routes.ts';
import { NamedEntity } from './inputs.ts';
import type { ObjectKind } from './object-kind.ts';
import { buildSchemaChildRoutes } from './object-routes.ts';
import { COMMON_UPDATES } from './updates.ts';

const TOPIC: ObjectKind<undefined> = {
  type: 'TOPIC',
  field: 'topic',
  updates: COMMON_UPDATES,
  toBody: (common) => common,
};

export const TOPIC_ROUTES: readonly Route[] = buildSchemaChildRoutes(TOPIC, NamedEntity);
