import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { parseBody } from '../protocol/body.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { Route } from '../protocol/routes.ts';
import { createObject } from './change-objects.ts';
import { defineRoute, type RouteContext } from './define-route.ts';
import { toObjectExceptions } from './exceptions.ts';
import { createInUseHandler, IN_USE_UPDATES, requireInUse, splitInUse, withInUse } from './in-use.ts';
import { createCaselessEnum, NamedEntity } from './inputs.ts';
import { loadBody, type ObjectKind, toBody } from './object-kind.ts';
import { buildItemRoutes, CATALOGS_PATH } from './object-routes.ts';

// A catalog is a registration: a name to grant on. Nothing is created in the system behind it.

const CatalogType = createCaselessEnum('relational', 'fileset', 'messaging', 'model');
const NewCatalog = NamedEntity.extend({ type: CatalogType, provider: z.string().nullish() });

// Lakegate's catalogs have no kind, so these two are kept among the properties.
const TYPE = 'gravitino.type';
const PROVIDER = 'gravitino.provider';

const CATALOG: ObjectKind<undefined> = {
  type: 'CATALOG',
  field: 'catalog',
  updates: IN_USE_UPDATES,
  toBody(common, state) {
    const { [TYPE]: type, [PROVIDER]: provider, ...properties } = withInUse(common, state).properties;
    // Clients need both, also of a catalog that was registered through GraphQL without them.
    return {
      ...common,
      type: CatalogType.safeParse(type).data ?? 'relational',
      provider: provider || 'hive',
      properties,
    };
  },
};

async function list({ requireMetalake, getFlag }: RouteContext): Promise<object> {
  const metalake = await requireMetalake();
  requireInUse(metalake.root);
  const paginator = metalake.listObjects({ type: 'CATALOG', can: 'LOAD' });
  if (getFlag('details')) return { catalogs: await collectAll(paginator, (catalog) => loadBody(CATALOG, catalog)) };
  return { identifiers: await collectAll(paginator, ({ name }) => ({ namespace: [metalake.name], name })) };
}

async function create(context: RouteContext): Promise<object> {
  const { name, comment, type, ...given } = parseBody(context.request, NewCatalog);
  const provider = given.provider?.trim() || (type === 'fileset' || type === 'model' ? type : undefined);
  if (!provider) throw badInput(`A ${type} catalog needs a provider.`);
  const { properties, enabled } = splitInUse({ ...given.properties, [TYPE]: type, [PROVIDER]: provider });
  const nestedSchemas = provider.toLowerCase() === 'lakehouse-iceberg';
  const state = await createObject(context, CATALOG, { name, comment, properties, enabled, nestedSchemas });
  return { catalog: toBody(CATALOG, state) };
}

export const CATALOG_ROUTES: readonly Route[] = [
  defineRoute('GET', CATALOGS_PATH, list),
  defineRoute('POST', CATALOGS_PATH, create, toObjectExceptions('CATALOG')),
  ...buildItemRoutes(CATALOG, CATALOGS_PATH, 'force'),
  defineRoute('PATCH', `${CATALOGS_PATH}/:catalog`, createInUseHandler(CATALOG), toObjectExceptions('CATALOG')),
];
