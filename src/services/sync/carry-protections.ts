import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { metadataById } from '../../core/facts/kinds/metadata.ts';
import { formatProperties } from '../../core/objects/metadata.ts';
import { formatObject } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { COPIED_DENIES_PROPERTY } from '../../core/sources.ts';
import { forEachYielding, yieldToEventLoop } from '../../lib/async/yield.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import { formatListWith } from '../../lib/text/format-list.ts';
import type { Draft } from '../../state/draft/draft.ts';
import { readAll } from '../../state/fact-reader.ts';
import type { Movements } from './movements.ts';
import { ensureRegistered, type Placement } from './placement.ts';
import { convertProtection, type Protection, type Protections, toProtectionKey } from './protections.ts';
import { listGuesses, listKnownTransfers, listOldNameTransfers, type Transfer } from './transfers.ts';

/** Past this, guessed copies go on what holds their objects, which denies more with fewer. */
const MAX_GUESSED_COPIES = 100_000;

/** The protections that an object of this type needs, to be closed to whoever these were closed to. */
export async function listNeeded(
  protections: Protections,
  { from, isGuess }: Omit<Transfer, 'to'>,
  type: ObjectType,
): Promise<Protection[]> {
  const needed = new Map<string, Protection>();
  const visited = new Set<string>();
  const collect = ({ id }: ObjectFact, originType: ObjectType, isInherited: boolean): void => {
    const stored = protections.listStored(id);
    if (stored.length === 0 || visited.has(`${id} ${originType}`)) return;
    visited.add(`${id} ${originType}`);
    for (const protection of stored.flatMap((each) => convertProtection(each, { type: originType, isInherited }, type)))
      needed.set(toProtectionKey(protection), protection);
  };
  await forEachYielding(from, (predecessor) => {
    for (const object of predecessor.own) collect(object, object.type, false);
    // No rename changes a type, so a guess across types leaves out what only the type had brought on it.
    if (!isGuess || predecessor.type === type)
      for (const object of predecessor.above) collect(object, predecessor.type, true);
  });
  return [...needed.values()];
}

/** The objects that a transfer goes to, with the missing bases that have to carry something. */
async function ensureTargets(
  placement: Placement,
  protections: Protections,
  transfer: Transfer,
): Promise<ObjectFact[]> {
  const { after } = placement;
  const targets = [...transfer.to];
  for (const [type, bases] of groupBy(transfer.missingBases ?? [], (base) => base.type)) {
    const needed = await listNeeded(protections, transfer, type);
    for (const base of bases) {
      const above = after.listLineage(after.findNamed('SCHEMA', base.schema));
      await protections.load(above.map(({ id }) => id));
      if (needed.some((each) => !protections.isOnAny(above, each))) targets.push(ensureRegistered(placement, base));
    }
  }
  return targets;
}

/** Carries protections from one object to others. It returns those that got any. */
async function applyTransfer(
  placement: Placement,
  protections: Protections,
  transfer: Transfer,
): Promise<ObjectFact[]> {
  const { after, catalog } = placement;
  const changed: ObjectFact[] = [];
  for (const [type, objects] of groupBy(
    await ensureTargets(placement, protections, transfer),
    (object) => object.type,
  )) {
    const needed = (await listNeeded(protections, transfer, type)).filter(
      (protection) => !protections.isOnAny(after.listLineage(catalog), protection),
    );
    if (needed.length === 0) continue;
    let targets: readonly ObjectFact[] = objects;
    while (targets.length > 1 && targets.length * needed.length > MAX_GUESSED_COPIES)
      targets = [
        ...new Set(
          targets.map(({ id, parentId }) => (id === catalog.id ? catalog : (after.findById(parentId) ?? catalog))),
        ),
      ];
    await forEachYielding(targets, (object) => {
      const lineage = after.listLineage(object);
      if (needed.filter((protection) => protections.add(lineage, protection)).length > 0) changed.push(object);
    });
  }
  return changed;
}

async function markForReview(draft: Draft, objects: ReadonlySet<ObjectFact>): Promise<void> {
  const byId = new Map([...objects].map((object) => [object.id, object]));
  await forEachYielding(await readAll(draft, metadataById, [...byId.keys()]), (metadata) => {
    const marked = { ...JSON.parse(metadata.properties), [COPIED_DENIES_PROPERTY]: new Date(draft.now).toISOString() };
    draft.update('metadata', metadata, { properties: formatProperties(marked) });
  });
}

/**
 * Makes what protected data hold on the name that it had, and on each that it may have now. Returns sentences for the
 * change log.
 */
export async function carryProtections(
  placement: Placement,
  protections: Protections,
  movements: Movements,
): Promise<string[]> {
  const { after } = placement;
  const known = await listKnownTransfers(placement, movements);
  const load = async (transfers: readonly Transfer[]): Promise<readonly Transfer[]> => {
    const ids = new Set<number>();
    const addAll = (objects: readonly ObjectFact[]): void => {
      for (const { id } of objects) ids.add(id);
    };
    for (const { from, to } of transfers) {
      await forEachYielding(from, ({ own, above }) => addAll([...own, ...above]));
      await forEachYielding(to, (object) => addAll(after.listLineage(object)));
      await yieldToEventLoop();
    }
    await protections.load(ids);
    return transfers;
  };
  const found = await load(known.concat(await listGuesses(placement, movements)));
  const all = found.concat(await load(await listOldNameTransfers(placement, protections, movements.renames)));
  const [sure, guessed] = [new Set<ObjectFact>(), new Set<ObjectFact>()];
  // Schemas go first, so that what they hold needs no copies of what it inherits. A guess is not made of what is known.
  const phases = groupBy(all, ({ to, isGuess }) => Number(to[0]?.type !== 'SCHEMA') * 2 + Number(isGuess));
  for (const phase of [0, 1, 2, 3]) {
    for (const transfer of phases.get(phase) ?? []) {
      for (const object of await applyTransfer(placement, protections, transfer))
        (transfer.isGuess ? guessed : sure).add(object);
      await yieldToEventLoop();
    }
  }
  await markForReview(placement.draft, guessed);
  const format = (objects: ReadonlySet<ObjectFact>): string => formatListWith([...objects], formatObject);
  return [
    ...(sure.size > 0 ? [`Copied DENYs to ${format(sure)}, to keep them through a change of name or type.`] : []),
    ...(guessed.size > 0
      ? [`Copied the DENYs of what vanished to ${format(guessed)}, which may be the same data.`]
      : []),
  ];
}
