import { noSuchWarehouse } from '../../services/iceberg/errors.ts';
import type { ProtocolRequest, ProtocolResponse } from '../protocol/protocol.ts';
import { ROUTES } from './routes.ts';

/** What an upstream has if it lists no endpoints. */
const DEFAULT_OPERATIONS: ReadonlySet<string> = new Set(
  `listNamespaces createNamespace loadNamespaceMetadata dropNamespace updateProperties listTables createTable loadTable
  updateTable dropTable registerTable reportMetrics renameTable commitTransaction`.split(/\s+/),
);
const PLAIN_PREFIX = /^[\w-]+$/;
const ENCODED_PREFIX = 'b64.';

/** A catalog's name as one segment that every client leaves as it is. */
function toPrefix(catalog: string): string {
  return PLAIN_PREFIX.test(catalog) ? catalog : ENCODED_PREFIX + Buffer.from(catalog).toString('base64url');
}

export function parsePrefix(prefix: string): string {
  return prefix.startsWith(ENCODED_PREFIX)
    ? Buffer.from(prefix.slice(ENCODED_PREFIX.length), 'base64url').toString()
    : prefix;
}

export async function getConfig(request: ProtocolRequest, metalake: string): Promise<ProtocolResponse> {
  const services = request.requireServices();
  const warehouse = request.query.get('warehouse');
  if (!warehouse) throw noSuchWarehouse();
  const config = await (await services.openIcebergCatalog(metalake, warehouse, 'getConfig')).loadConfig();
  const endpoints = [...ROUTES]
    .filter(([endpoint, { operation }]) => config.endpoints?.includes(endpoint) ?? DEFAULT_OPERATIONS.has(operation))
    .map(([endpoint]) => endpoint);
  const overrides = { ...config.overrides, prefix: toPrefix(warehouse) };
  return { status: 200, body: { defaults: config.defaults, overrides, endpoints } };
}
