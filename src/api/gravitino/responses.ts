import type { StringMap } from '../../core/objects/metadata.ts';
import { redactSecrets } from '../../core/objects/redact-secrets.ts';
import { OWN_PRIVILEGES } from '../../core/privileges/privileges.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import type { VisibleMetadata } from '../../services/visibility/metadata.ts';
import type { VisibleGrant, VisiblePrincipal, VisibleRole } from '../../services/visibility/roles-and-principals.ts';
import { collectAll } from '../protocol/collect-all.ts';
import type { ProtocolRequest } from '../protocol/protocol.ts';

// Like Gravitino, responses leave out what is null. JSON drops the fields that are undefined.

export interface ObjectBody {
  readonly name: string;
  readonly comment: string | undefined;
  readonly properties: StringMap;
  readonly audit: object;
}

/** Clients reject a response with no audit, so it is empty where the caller may not see it. */
export function toAudit(metadata: VisibleMetadata | undefined): object {
  if (!metadata) return {};
  const { createdBy, createdAt, updatedBy, updatedAt } = metadata;
  return {
    creator: createdBy,
    createTime: new Date(createdAt).toISOString(),
    lastModifier: updatedBy ?? undefined,
    lastModifiedTime: updatedAt === null ? undefined : new Date(updatedAt).toISOString(),
  };
}

/** Gravitino writes the values of its enums in lower case, and its OpenAPI description in upper case. A setting chooses. */
export function toEnumCase({ settings }: ProtocolRequest, value: string): string {
  return settings.gravitinoLowerCase ? value.toLowerCase() : value;
}

export async function loadPrincipalBody(principal: VisiblePrincipal): Promise<object> {
  const [metadata, assignments = []] = await Promise.all([principal.loadMetadata(), principal.loadOwnRoles()]);
  return {
    name: principal.name,
    externalId: principal.externalId ?? undefined,
    enabled: principal.type === 'USER' ? principal.enabled : undefined,
    roles: assignments.map(({ role }) => role.name),
    audit: toAudit(metadata),
  };
}

/** Gravitino's clients cannot parse a privilege that they do not know. */
export function isKnownToClients({ privilege }: VisibleGrant): boolean {
  return !OWN_PRIVILEGES.includes(privilege);
}

interface SecurableObject {
  readonly type: string;
  readonly fullName: string;
  readonly privileges: object[];
}

/** The grants on one object must be next to each other, as they are in a list. */
async function toSecurableObjects(
  request: ProtocolRequest,
  grants: readonly VisibleGrant[],
): Promise<SecurableObject[]> {
  const objects: SecurableObject[] = [];
  await forEachYielding(grants.filter(isKnownToClients), ({ object, privilege, condition }) => {
    const entry = { name: toEnumCase(request, privilege), condition: toEnumCase(request, condition) };
    // The Python client reads this type in lower case only, as Gravitino's server writes it.
    const [type, last] = [object.type.toLowerCase(), objects.at(-1)];
    if (last?.type === type && last.fullName === object.fullName) last.privileges.push(entry);
    else objects.push({ type, fullName: object.fullName, privileges: [entry] });
  });
  return objects;
}

export function loadGrants(role: VisibleRole): Promise<VisibleGrant[]> {
  return collectAll(role.listGrants(), (grant) => grant);
}

/** `grants` are those of its grants that the caller sees. */
export async function toRoleBody(
  request: ProtocolRequest,
  name: string,
  metadata: VisibleMetadata | undefined,
  grants: readonly VisibleGrant[],
): Promise<object> {
  return {
    name,
    properties: redactSecrets(metadata?.properties),
    securableObjects: await toSecurableObjects(request, grants),
    audit: toAudit(metadata),
  };
}

export async function loadRoleBody(request: ProtocolRequest, role: VisibleRole): Promise<object> {
  return toRoleBody(request, role.name, await role.loadMetadata(), await loadGrants(role));
}
