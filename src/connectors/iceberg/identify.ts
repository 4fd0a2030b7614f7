import pMap from 'p-map';
import type { ObjectFact } from '../../core/facts/fact-types.ts';
import type { TargetRecord } from '../../core/sources.ts';
import { filterYielding, forEachYielding } from '../../lib/async/yield.ts';
import { CatalogError } from '../../services/iceberg/errors.ts';
import type { Relation } from '../../services/iceberg/identifier.ts';
import { type LocationRecord, toRecords } from '../../services/iceberg/location-records.ts';
import { UpstreamError } from '../../services/iceberg/upstream.ts';
import type { UpstreamReader } from '../../services/iceberg/upstream-reader.ts';
import { CONCURRENCY } from './lister.ts';
import { checkUuid, findUuid, readObjectName, toNamed, toNameId } from './targets.ts';

/** How many known tables and views a pass loads again, to notice two that have swapped names or one that has moved its files. */
const RELOADS_PER_PASS = 200;
/** More than this many loads with no answer are the upstream's fault, and not a table's. */
const MAX_UNANSWERED = 10;
const PASSING_STATUSES = [429, 502, 503, 504];

/** What Lakegate knows of the catalog. The objects are those of the revision at which the pass began. */
export interface Memory {
  readonly targets: readonly TargetRecord[];
  /** By the key of a target, the object that it is bound to, if that still exists. */
  readonly objects: ReadonlyMap<string, ObjectFact>;
  /** Of what exists or has existed, and not what is only set aside. */
  readonly locations: readonly LocationRecord[];
}

/** A listed table or view. */
export interface Sighting {
  readonly relation: Relation;
  /** Undefined if it cannot be loaded. */
  uuid: string | undefined;
  /** Its folders, its own location first, if this pass has loaded it. */
  records?: readonly LocationRecord[];
  /** Set if it was to be loaded, and had gone, was refused, or got no answer that could be used. */
  failure?: 'ABSENT' | 'REFUSED' | 'UNANSWERED';
}

const wasSeenLast = ({ presence }: TargetRecord): boolean => presence === 'PRESENT' || presence === 'APPEARED';

async function load(reader: UpstreamReader, sighting: Sighting, unanswered: Sighting[]): Promise<void> {
  try {
    const summary = await (await reader.find(sighting.relation))?.readSummary();
    if (!summary) sighting.failure = 'ABSENT';
    else Object.assign(sighting, { uuid: checkUuid(summary.uuid), records: toRecords(sighting.relation, summary) });
  } catch (error) {
    // One broken table must not hide all others.
    if (!(error instanceof CatalogError || error instanceof UpstreamError)) throw error;
    const isFinal = error instanceof CatalogError && !PASSING_STATUSES.includes(error.status);
    if (!isFinal && unanswered.push(sighting) > MAX_UNANSWERED) throw error;
    sighting.failure = isFinal ? 'REFUSED' : 'UNANSWERED';
  }
}

/**
 * Finds the UUID of each listed table and view. Only a load gives it, so a name is taken to hold what it held unless there is a
 * sign that it may not. `turn` counts the passes.
 */
export async function identify(
  reader: UpstreamReader,
  relations: readonly Relation[],
  { targets, objects, locations }: Memory,
  turn: number,
): Promise<Sighting[]> {
  const seen = await filterYielding(targets, (target) => wasSeenLast(target) && findUuid(target.key) !== undefined);
  const located = new Set<string>();
  await forEachYielding(locations, ({ schema, name }) => located.add(`${schema}\n${name}`));
  const known = new Map<string, string | undefined>();
  await forEachYielding(seen, (target) => {
    const object = objects.get(target.key);
    // The front has dropped or renamed what had this name. A derived name has no object to tell that by.
    if (!object || toNameId(readObjectName(object)) !== toNameId(target)) return;
    if (located.has(`${target.schema}\n${target.name}`)) known.set(toNameId(target), findUuid(target.key));
  });
  const sightings: Sighting[] = [];
  await forEachYielding(relations, (relation) =>
    sightings.push({ relation, uuid: known.get(toNameId(toNamed(relation))) }),
  );

  const unanswered: Sighting[] = [];
  const loadAll = async (isWanted: (sighting: Sighting, index: number) => boolean): Promise<void> => {
    const wanted = sightings.filter((each, index) => !each.records && !each.failure && isWanted(each, index));
    await pMap(wanted, (sighting) => load(reader, sighting, unanswered), { concurrency: CONCURRENCY });
  };
  const turns = Math.ceil(sightings.length / RELOADS_PER_PASS);
  await loadAll(({ uuid }, index) => uuid === undefined || index % turns === turn % turns);
  // What has turned up under another name may have left its own to something else.
  const loaded = new Set(sightings.flatMap(({ uuid, records }) => (records && uuid) ?? []));
  await loadAll(({ uuid = '' }) => loaded.has(uuid));
  // What has gone, and not through the front, may have taken the name of any other.
  const present = new Set(sightings.map(({ uuid, failure }) => (failure === 'ABSENT' ? undefined : uuid)));
  if (seen.some(({ key }) => objects.has(key) && !present.has(findUuid(key)))) await loadAll(() => true);
  return sightings;
}
