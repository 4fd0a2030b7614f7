// Tells from a table's metadata whether a commit whose answer was lost has been made.
import { yieldToEventLoop } from '../../lib/async/yield.ts';
import { findString, splitArray, splitObject } from '../../lib/text/split-json.ts';
import { type MetadataSummary, readProperties } from './metadata.ts';

type Members = ReadonlyMap<string, Buffer>;

const NONE: Members = new Map();

/** Its digits, since a number would round them. */
const getSnapshotId = (members: Members): string | undefined => members.get('snapshot-id')?.toString();
const toSnapshotKey = (snapshot: Members): string =>
  `${getSnapshotId(snapshot)} ${findString(snapshot.get('manifest-list'))}`;
const splitIfAny = async (part: Buffer | undefined): Promise<Members> => (part ? splitObject(part) : NONE);

async function splitObjects(part: Buffer | undefined): Promise<Members[]> {
  const objects: Members[] = [];
  for (const item of part ? await splitArray(part) : []) {
    objects.push(await splitObject(item));
    await yieldToEventLoop();
  }
  return objects;
}

/** False too for an update that leaves no sure mark. */
async function holds(update: Members, { members, properties, location, uuid }: MetadataSummary): Promise<boolean> {
  const findRef = async (): Promise<Buffer | undefined> =>
    (await splitIfAny(members.get('refs'))).get(findString(update.get('ref-name')) ?? '');
  switch (findString(update.get('action'))) {
    case 'assign-uuid':
      return findString(update.get('uuid'))?.toLowerCase() === uuid;
    case 'set-location':
      return findString(update.get('location')) === location;
    case 'set-properties':
      return (
        update.has('updates') &&
        Object.entries(await readProperties(update.get('updates'))).every(([key, value]) => properties[key] === value)
      );
    case 'remove-properties': {
      const removals = update.get('removals');
      return (
        removals !== undefined &&
        (await splitArray(removals)).every((key) => !Object.hasOwn(properties, findString(key) ?? ''))
      );
    }
    case 'set-snapshot-ref': {
      const ref = await splitIfAny(await findRef());
      const isSame = (key: string): boolean =>
        (update.get(key)?.toString() ?? 'null') === (ref.get(key)?.toString() ?? 'null');
      return ['snapshot-id', 'type', 'max-ref-age-ms', 'max-snapshot-age-ms', 'min-snapshots-to-keep'].every(isSame);
    }
    case 'remove-snapshot-ref':
      return (await findRef()) === undefined;
    default:
      return false;
  }
}

/** A commit is atomic, so its new snapshots prove all of it. Without any, each of its updates must be seen to hold. */
export async function isCommitted(commit: Buffer, summary: MetadataSummary): Promise<boolean> {
  const updates = await splitObjects((await splitObject(commit)).get('updates'));
  const adding = updates.filter((update) => findString(update.get('action')) === 'add-snapshot');
  if (adding.length > 0) {
    const present = new Set((await splitObjects(summary.members.get('snapshots'))).map(toSnapshotKey));
    const added = await Promise.all(adding.map((update) => splitIfAny(update.get('snapshot'))));
    return added.every((snapshot) => present.has(toSnapshotKey(snapshot)));
  }
  for (const update of updates) if (!(await holds(update, summary))) return false;
  return updates.length > 0;
}
