import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { parseBody } from '../protocol/body.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { Route } from '../protocol/routes.ts';
import { defineRoute, type RouteContext } from './define-route.ts';
import { toObjectExceptions } from './exceptions.ts';
import { createCaselessEnum, NamedEntity } from './inputs.ts';
import { loadBody, type ObjectKind } from './object-kind.ts';
import { buildItemRoutes, CATALOGS_PATH, createObject } from './object-routes.ts';
import { COMMON_UPDATES } from './updates.ts';

// A catalog is a registration: a name to grant on. Nothing is created in the system behind it.

const CatalogType = createCaselessEnum('relational', 'fileset', 'messaging', 'model');
const NewCatalog = NamedEntity.extend({ type: CatalogType, provider: z.string().nullish() });

// Lakegate's catalogs have no kind, so these two are kept among the properties.
const TYPE = 'gravitino.type';
const PROVIDER = 'gravitino.provider';

const CATALOG: ObjectKind<undefined> = {
  type: 'CATALOG',
  field: 'catalog',
  updates: COMMON_UPDATES,
  toBody(common) {
    const { [TYPE]: type, [PROVIDER]: provider, ...properties } = common.properties;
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
  const paginator = (await requireMetalake()).listObjects({ type: 'CATALOG', can: 'LOAD' });
  if (getFlag('details')) return { catalogs: await collectAll(paginator, (catalog) => loadBody(CATALOG, catalog)) };
  return { identifiers: await collectAll(paginator, ({ metalake, name }) => ({ namespace: [metalake], name })) };
}

async function create(context: RouteContext): Promise<object> {
  const { name, comment, type, ...given } = parseBody(context.request, NewCatalog);
  const provider = given.provider?.trim() || (type === 'fileset' || type === 'model' ? type : undefined);
  if (!provider) throw badInput(`A ${type} catalog needs a provider.`);
  const properties = { ...given.properties, [TYPE]: type, [PROVIDER]: provider };
  return { catalog: await loadBody(CATALOG, await createObject(context, 'CATALOG', { name, comment, properties })) };
}

export const CATALOG_ROUTES: readonly Route[] = [
  defineRoute('GET', CATALOGS_PATH, list),
  defineRoute('POST', CATALOGS_PATH, create, toObjectExceptions('CATALOG')),
  ...buildItemRoutes(CATALOG, CATALOGS_PATH, 'force'),
];
