import { metadataById } from '../../core/facts/kinds/metadata.ts';
import type { StringMap } from '../../core/objects/metadata.ts';
import { formatObject } from '../../core/objects/object-ref.ts';
import { COPIED_DENIES_PROPERTY } from '../../core/sources.ts';
import { type FactReader, readAll } from '../../state/fact-reader.ts';
import type { ResolvedGrant } from '../listing/sorted-facts.ts';
import type { Finding } from './finding.ts';
import type { GrantUnderReview } from './grant-findings.ts';

/** The objects of these DENYs to which discovery has copied some on a guess. */
export async function loadMarkedIds(facts: FactReader, grants: readonly ResolvedGrant[]): Promise<Set<number>> {
  const ids = new Set(grants.flatMap(({ grant }) => (grant.condition === 'DENY' ? grant.objectId : [])));
  const isMarked = (properties: StringMap): boolean => COPIED_DENIES_PROPERTY in properties;
  const found = ids.size > 0 ? await readAll(facts, metadataById, [...ids]) : [];
  return new Set(found.flatMap(({ id, properties }) => (isMarked(JSON.parse(properties)) ? id : [])));
}

export async function toCopiedDeny({ role, grant, path, holders }: GrantUnderReview): Promise<Finding> {
  const object = formatObject(path.target);
  return {
    kind: 'COPIED_DENY',
    message: `Role ${role} denies ${grant.privilege} on ${object}, where discovery copied the DENYs of something that vanished from the source, since it may have been renamed.`,
    fix: `If this is other data, revoke the copies, which the change log lists. Then, or if it is the same, remove the property ${COPIED_DENIES_PROPERTY} from ${object}.`,
    object: path.target,
    role,
    privilege: grant.privilege,
    principals: await holders.listPrincipals(holders.sets),
  };
}
