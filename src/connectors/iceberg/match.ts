// Works out which of the things that Lakegate knew each listed table and view is.
import type { TargetRecord } from '../../core/sources.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import type { LocationEdits, LocationRecord } from '../../services/iceberg/location-records.ts';
import type { Target } from '../sql/driver.ts';
import type { Memory, Sighting } from './identify.ts';
import { type Named, readObjectName, toNameBoundKey, toNamed, toNameId, toUuidKey } from './targets.ts';

export interface Match {
  readonly target: Target;
  /** What the last pass stored under its key. */
  readonly stored: TargetRecord | undefined;
  /** The name by which its data was judged until now, if that is not the listed one. */
  readonly formerName: Named | undefined;
  /** Whether the former name is another table that shares its files. */
  readonly isCopy: boolean;
  /** What has to be stored of its folders. */
  readonly locations: LocationEdits;
}

const toPlace = ({ schema, name }: Pick<Named, 'schema' | 'name'>): string => `${schema}\n${name}`;

/** The name of a target's object, which has followed whatever the front has done since the last pass. */
function findJudgedName({ objects }: Memory, stored: TargetRecord): Named {
  const object = objects.get(stored.key);
  return object ? readObjectName(object) : stored;
}

/** One metadata file can be registered under several names. The one that had the UUID's key keeps it. */
async function assignKeys(
  sightings: readonly Sighting[],
  memory: Memory,
  stored: ReadonlyMap<string, TargetRecord>,
): Promise<Map<Sighting, string>> {
  const keys = new Map<Sighting, string>();
  const holders = new Map<string, Sighting>();
  await forEachYielding(sightings, (sighting) => {
    const named = toNamed(sighting.relation);
    const ownKey = toNameBoundKey(named, sighting.uuid);
    keys.set(sighting, ownKey);
    if (sighting.uuid === undefined || stored.has(ownKey)) return;
    const key = toUuidKey(named, sighting.uuid);
    const earlier = stored.get(key);
    if (!holders.has(key) || (earlier && toNameId(findJudgedName(memory, earlier)) === toNameId(named)))
      holders.set(key, sighting);
  });
  for (const [key, sighting] of holders) keys.set(sighting, key);
  return keys;
}

export async function matchSightings(sightings: readonly Sighting[], memory: Memory): Promise<Match[]> {
  const storedByKey = new Map(memory.targets.map((target) => [target.key, target]));
  const keys = await assignKeys(sightings, memory, storedByKey);
  const byPlace = groupBy(memory.locations, toPlace);
  const byLocation = groupBy(memory.locations, ({ location }) => location);
  const uuids = new Map(sightings.map(({ relation, uuid }) => [toPlace(toNamed(relation)), uuid]));
  const matches: Match[] = [];
  await forEachYielding([...keys], ([{ relation, uuid, records = [] }, key]) => {
    const named = toNamed(relation);
    const place = toPlace(named);
    // A creator can choose any UUID, but not another table's location, so it takes both to be the same data.
    const others = (byLocation.get(records[0]?.location ?? '') ?? []).filter(
      (record) => uuid !== undefined && record.uuid === uuid && toPlace(record) !== place,
    );
    const left = others.filter((record) => uuids.get(toPlace(record)) !== uuid);
    const moved = left
      .flatMap((record) => byPlace.get(toPlace(record)) ?? [])
      .filter((record) => record.uuid === uuid || (record.uuid === null && !uuids.has(toPlace(record))));
    const own = byPlace.get(place) ?? [];
    const added = new Map<string, LocationRecord>();
    for (const record of [...records, ...moved]) {
      const before = [added.get(record.location), own.find(({ location }) => location === record.location)];
      const isAccepted = [record, ...before].some((each) => each?.isAccepted);
      if (before[1]?.uuid === (uuid ?? null) && before[1].isAccepted === isAccepted) continue;
      added.set(record.location, { ...record, schema: named.schema, name: named.name, uuid: uuid ?? null, isAccepted });
    }

    const stored = storedByKey.get(key);
    // The front's records tell of what it has made since the last pass.
    const [other] = left.length > 0 ? left : others;
    const unseen = other && { kind: named.kind, schema: other.schema, name: other.name };
    // An object that was renamed by hand is only put back.
    const isInPlace = stored && toNameId(stored) === toNameId(named) && left.length === 0;
    const earlier = stored ? (isInPlace ? stored : findJudgedName(memory, stored)) : unseen;
    matches.push({
      target: { ...named, key },
      stored,
      formerName: earlier && toNameId(earlier) !== toNameId(named) ? earlier : undefined,
      isCopy: !stored && left.length === 0 && other !== undefined,
      locations: { removed: moved, added: [...added.values()] },
    });
  });
  return matches;
}
