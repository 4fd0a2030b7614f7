import { z } from 'zod';
import type { Definitions } from '../../services/definitions/shapes.ts';
import type { Route } from '../protocol/routes.ts';
import { COLUMN_UPDATES } from './columns.ts';
import { DefinedEntity } from './inputs.ts';
import type { ObjectKind } from './object-kind.ts';
import { buildSchemaChildRoutes } from './object-routes.ts';
import { COMMON_UPDATES, defineUpdate } from './updates.ts';

const TABLE: ObjectKind<Definitions['TABLE']> = {
  type: 'TABLE',
  field: 'table',
  createEmptyDefinition: () => ({
    columns: [],
    partitioning: [],
    distribution: undefined,
    sortOrders: [],
    indexes: [],
  }),
  updates: { ...COMMON_UPDATES, ...COLUMN_UPDATES },
  toBody: (common, { definition }) => ({ ...common, ...definition }),
};

const Replacement = z.looseObject({ comment: z.string().nullish() });

// Nothing reads a view's definition here, and the services check what replaces it.
const VIEW: ObjectKind<object> = {
  type: 'VIEW',
  field: 'view',
  createEmptyDefinition: () => ({ columns: [], representations: [] }),
  updates: {
    ...COMMON_UPDATES,
    replaceView: defineUpdate('both', Replacement, (state, { comment, columns, representations, ...update }) => {
      state.comment = comment ?? null;
      state.definition = {
        columns,
        representations,
        defaultCatalog: update.defaultCatalog,
        defaultSchema: update.defaultSchema,
      };
    }),
  },
  toBody: (common, { definition }) => ({ ...common, ...definition }),
};

export const TABLE_ROUTES: readonly Route[] = buildSchemaChildRoutes(TABLE, DefinedEntity);
export const VIEW_ROUTES: readonly Route[] = buildSchemaChildRoutes(VIEW, DefinedEntity);
