import { joinObject } from '../../lib/text/split-json.ts';
import { type Loaded, readMembers } from './metadata.ts';
import type { StorageAccess } from './storage-access.ts';

/** An answer about a table or view. Of the upstream's members, only the metadata and its location pass. */
export function formatLoaded({ members, metadata }: Loaded, access?: StorageAccess): Promise<Buffer> {
  return joinObject([
    ['metadata-location', members.get('metadata-location')],
    ['metadata', metadata],
    ['config', access && JSON.stringify(access.config)],
    ['storage-credentials', access?.credentials && JSON.stringify(access.credentials)],
  ]);
}

/** An answer of the upstream's with only these members. */
export async function pickMembers(body: Buffer, keys: readonly string[]): Promise<Buffer> {
  const members = await readMembers(body);
  return joinObject(keys.map((key) => [key, members.get(key)]));
}
