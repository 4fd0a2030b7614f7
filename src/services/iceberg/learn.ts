// Makes Lakegate's records follow what an intent says.
import { grantsByObject } from '../../core/facts/kinds/grant.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { principalById } from '../../core/facts/kinds/principal.ts';
import { formatObject, type ObjectRef } from '../../core/objects/object-ref.ts';
import { isRegistered } from '../../core/objects/path.ts';
import { readAll, readOne } from '../../state/fact-reader.ts';
import { ensureCreator } from '../commands/add-entities.ts';
import { removeEntities } from '../commands/cascade.ts';
import type { WriteContext } from '../commands/write-context.ts';
import { type Protection, toProtectionKey } from '../sync/protections.ts';
import type { CreateEffect, DropEffect, Effect, IntentDetails, RenameEffect } from './effects.ts';
import { toContainer, toObjectRef } from './identifier.ts';
import { ensureRecord, listLacking, moveRecord, protect, retire } from './records.ts';
import type { FrontSource } from './source.ts';

/** The actor under whose name a source registers what it finds. */
export const toSourceActor = (catalog: string): string => `source:${catalog}`;

/** The actor, unless they have been removed since. */
async function findOwnerId(write: WriteContext, { userId }: IntentDetails): Promise<number> {
  if (userId === undefined) return ensureCreator(write);
  return (await readOne(write.facts, principalById, userId))?.id ?? write.root.target.ownerId;
}

async function learnCreate(
  write: WriteContext,
  catalog: string,
  details: IntentDetails,
  effect: CreateEffect,
): Promise<string> {
  const { target, existingLevels, wasRegistered } = effect;
  const ownerId = await findOwnerId(write, details);
  const parentLevels = target.namespace.length - (target.type === 'SCHEMA' ? 1 : 0);
  for (let levels = existingLevels + 1; levels <= parentLevels; levels++)
    await ensureRecord(write, toObjectRef(catalog, toContainer(target.namespace.slice(0, levels))), ownerId);
  const ref = toObjectRef(catalog, target);
  // A derived name is judged as its base, for as long as it is not registered.
  if (!wasRegistered && !(await write.loadPath(ref)).derivation) await ensureRecord(write, ref, ownerId);
  return `Created ${formatObject(ref)}.`;
}

async function learnRename(
  write: WriteContext,
  catalog: string,
  details: IntentDetails,
  effect: RenameEffect,
): Promise<string> {
  const [from, to] = [toObjectRef(catalog, effect.from), toObjectRef(catalog, effect.target)];
  const summary = `Renamed ${formatObject(from)} to ${to.fullName}.`;
  if (effect.record === 'STAYS') return summary;
  const onto = await ensureRecord(write, to, await findOwnerId(write, details));
  if (onto.id === effect.objectId) return summary;
  await protect(write, onto, await listLacking(write, [from], to));
  const path = await write.loadPath(from);
  if (isRegistered(path) && path.target.id === effect.objectId)
    await (effect.record === 'MOVES' ? moveRecord(write, path.target, onto) : retire(write, path.target));
  return summary;
}

async function learnDrop(write: WriteContext, catalog: string, { target }: DropEffect): Promise<string> {
  const path = await write.loadPath(toObjectRef(catalog, target));
  const stays = isRegistered(path) && !(await retire(write, path.target));
  return `Dropped ${formatObject(path.target)}${stays ? ', whose name stays registered for the DENYs or objects that it holds' : ''}.`;
}

/** Gives a sentence for the change log. */
export async function learn(
  write: WriteContext,
  catalog: string,
  details: IntentDetails,
  effect: Effect,
): Promise<string> {
  if (effect.kind === 'CREATE') return learnCreate(write, catalog, details, effect);
  const { target: base } = await write.loadPath(
    toObjectRef(catalog, effect.kind === 'RENAME' ? effect.from : effect.target),
  );
  const derived = new Map<ObjectRef, Protection[]>();
  for (const ref of effect.derived?.map((relation) => toObjectRef(catalog, relation)) ?? [])
    derived.set(ref, await listLacking(write, [ref], ref));
  const summary = await (effect.kind === 'RENAME'
    ? learnRename(write, catalog, details, effect)
    : learnDrop(write, catalog, effect));
  // With no record and no base, they would fall to whoever took the base's name next.
  for (const [ref, protections] of derived) {
    const path = await write.loadPath(ref);
    if (!isRegistered(path) && !path.derivation)
      await protect(write, await ensureRecord(write, ref, base.ownerId), protections);
  }
  return summary;
}

/** A name that is about to hold data. */
export interface Arrival {
  readonly target: ObjectRef;
  /** The names whose protections must hold on it. */
  readonly from: readonly ObjectRef[];
  readonly ownerId: number | undefined;
  /** Whether to register it even if there is nothing to lay on it, so that nobody else can claim it. */
  readonly reserves: boolean;
}

/**
 * Lays protections on a name before the upstream is asked to put data there. They are ordinary DENYs, so they hold on every
 * surface and whatever becomes of this node. Gives a function that takes them back, for when the upstream refuses.
 */
export async function protectAhead(
  source: FrontSource,
  details: IntentDetails,
  arrival: Arrival,
): Promise<() => Promise<unknown>> {
  const { target, from, ownerId, reserves } = arrival;
  let laid: { readonly id: number; readonly isNew: boolean; readonly protections: Protection[] } | undefined;
  await source.write(details, async (write) => {
    laid = undefined;
    const protections = await listLacking(write, from, target);
    if (!reserves && protections.length === 0) return '';
    const isNew = !isRegistered(await write.loadPath(target));
    const object = await ensureRecord(write, target, ownerId ?? (await findOwnerId(write, details)));
    await protect(write, object, protections);
    laid = { id: object.id, isNew, protections };
    return `Prepared the name of ${formatObject(target)}${protections.length > 0 ? ', with the DENYs that must hold on it' : ''}.`;
  });
  const takeBack = async (write: WriteContext): Promise<string> => {
    const object = laid && (await readOne(write.facts, objectById, laid.id));
    if (!laid || object?.fullName !== target.fullName) return '';
    const keys = new Set(laid.protections.map(toProtectionKey));
    const grants = await readAll(write.facts, grantsByObject, [object.id]);
    const own = grants.filter((grant) => grant.condition === 'DENY' && keys.has(toProtectionKey(grant)));
    for (const grant of own) write.facts.remove('grant', grant);
    if (laid.isNew && own.length === grants.length) await removeEntities(write, 'object', [object]);
    return `Gave up the name of ${formatObject(target)}, since the upstream did not make the change.`;
  };
  return async () => laid && source.write(details, takeBack);
}
