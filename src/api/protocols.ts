import { authzen } from './authzen/index.ts';
import { gravitino } from './gravitino/index.ts';
import { iceberg } from './iceberg/index.ts';
import type { Protocol } from './protocol/protocol.ts';
import { scim } from './scim/index.ts';
import { trino } from './trino/index.ts';

/**
 * Every protocol beside GraphQL. A request goes to the first that matches its path. AuthZEN comes early because its
 * paths start with a metalake's name, which may be another protocol's prefix. Iceberg's leave AuthZEN's out themselves.
 *
 * The settings are read from this list, so every command loads it: import a large package on first use.
 */
export const PROTOCOLS: readonly Protocol[] = [iceberg, authzen, gravitino, scim, trino];
