import { noSuchWarehouse } from '../../services/iceberg/errors.ts';
import { toPrefix } from '../../services/iceberg/prefix.ts';
import type { ProtocolRequest, ProtocolResponse } from '../protocol/protocol.ts';
import { ROUTES } from './routes.ts';

/** What an upstream has if it lists no endpoints. */
const DEFAULT_OPERATIONS: ReadonlySet<string> = new Set(
  `listNamespaces createNamespace loadNamespaceMetadata dropNamespace updateProperties listTables createTable loadTable
  updateTable dropTable registerTable reportMetrics renameTable commitTransaction`.split(/\s+/),
);

export async function getConfig(request: ProtocolRequest, metalake: string): Promise<ProtocolResponse> {
  const services = request.requireServices();
  const warehouse = request.query.get('warehouse');
  if (!warehouse) throw noSuchWarehouse();
  const config = await (await services.openIcebergCatalog(metalake, warehouse, 'getConfig')).loadConfig();
  const endpoints = [...ROUTES]
    .filter(([endpoint, { operation }]) =>
      operation === 'loadCredentials'
        ? config.vends
        : (config.endpoints?.includes(endpoint) ?? DEFAULT_OPERATIONS.has(operation)),
    )
    .map(([endpoint]) => endpoint);
  const overrides = { ...config.overrides, prefix: toPrefix(warehouse) };
  return { status: 200, body: { defaults: config.defaults, overrides, endpoints } };
}
