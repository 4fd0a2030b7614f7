import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import type { Definitions } from '../../services/definitions/shapes.ts';
import { requireAction } from '../../services/visibility/look-ups.ts';
import type { Route } from '../protocol/routes.ts';
import { STRING_MAP } from '../protocol/zod-collections.ts';
import { defineRoute, type RouteContext } from './define-route.ts';
import { toObjectExceptions } from './exceptions.ts';
import { NamedEntity } from './inputs.ts';
import { mergeUris, requireUri, UNNAMED } from './named-uris.ts';
import { loadState, type ObjectKind } from './object-kind.ts';
import { toRouteRef } from './object-refs.ts';
import { buildSchemaChildRoutes, SCHEMA_PATH } from './object-routes.ts';
import { COMMON_UPDATES, defineUpdate } from './updates.ts';

// Gravitino would derive a missing location from the schema's properties. Here it would then count as set by the
// fileset's creator, though another user chose it, so a location is required.
const NewFileset = NamedEntity.extend({
  type: z.string().nullish(),
  storageLocation: z.string().nullish(),
  storageLocations: STRING_MAP.nullish(),
}).transform(({ type, storageLocation, storageLocations, ...entity }) => ({
  ...entity,
  definition: { type, storageLocations: mergeUris(storageLocation, storageLocations) },
}));

const FILESET: ObjectKind<Definitions['FILESET']> = {
  type: 'FILESET',
  field: 'fileset',
  createEmptyDefinition: () => ({ type: 'external', storageLocations: {} }),
  updates: {
    ...COMMON_UPDATES,
    removeComment: defineUpdate('object', z.unknown(), (state) => {
      state.comment = null;
    }),
  },
  toBody: (common, { definition }) => ({
    ...common,
    ...definition,
    storageLocation: definition.storageLocations[UNNAMED],
  }),
};

async function loadFileLocation({ request, requireMetalake, getParam }: RouteContext): Promise<object> {
  const fileset = await requireAction(await requireMetalake(), 'READ', toRouteRef(getParam, 'FILESET'));
  const { definition, properties } = await loadState(FILESET, fileset);
  const name = request.query.get('location_name') || properties.get('default-location-name');
  const location = requireUri(definition.storageLocations, name, 'NoSuchLocationName');
  const subPath = (request.query.get('sub_path') ?? '').replace(/^\/+/, '');
  if (subPath.split('/').includes('..')) throw badInput('A sub_path cannot hold "..".');
  return { fileLocation: subPath ? `${location.replace(/\/$/, '')}/${subPath}` : location };
}

export const FILESET_ROUTES: readonly Route[] = [
  ...buildSchemaChildRoutes(FILESET, NewFileset),
  defineRoute('GET', `${SCHEMA_PATH}/filesets/:fileset/location`, loadFileLocation, toObjectExceptions('FILESET')),
];
