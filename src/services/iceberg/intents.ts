// A create, a drop or a rename changes two stores. Its intent is stored first, locks the names, and is closed once
// Lakegate's records have followed the upstream. Any node settles one that another has left.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LakegateError } from '../../core/errors.ts';
import { isRegistered } from '../../core/objects/path.ts';
import type { IntentRecord } from '../../storage/iceberg/intent-repository.ts';
import { type Effect, type IntentDetails, parseDetails } from './effects.ts';
import { OutcomeUnknownError } from './errors.ts';
import { type Identifier, toNameKey, toObjectRef } from './identifier.ts';
import { learn } from './learn.ts';
import { planLocationEdits } from './location-records.ts';
import { type Change, sendChange } from './send-change.ts';
import type { Session } from './session.ts';
import type { FrontSource } from './source.ts';

const BUSY_MS = 6000;
const RENEW_MS = 1500;
const LOCK = { waitMs: 10_000, pollMs: 100 } as const;
/** For how long a change whose answer was lost may still turn up in the upstream. */
const LATE_ARRIVAL_MS = 5 * 60_000;

/** What the planning of a change can do with its intent. */
export interface Intent {
  /** Stores what the change does. */
  describe(effects: readonly Effect[]): Promise<IntentDetails>;
  /** Has something taken back if the change is surely not made. */
  onFailure(undo: () => Promise<unknown>): void;
}

export async function hasHappened({ reader }: FrontSource, effect: Effect): Promise<boolean> {
  const { target } = effect;
  if (effect.kind === 'DROP') return !(await reader.exists(target));
  if (target.type === 'SCHEMA' || effect.uuid === undefined) return reader.exists(target);
  return (await (await reader.find(target))?.readSummary())?.uuid === effect.uuid;
}

async function finish(source: FrontSource, id: string, details: IntentDetails): Promise<void> {
  const { catalog, intents } = source;
  const kept = new Set<Effect>();
  await source.write(details, async (write) => {
    // Another node may have finished it, and the names may stand for other things by now.
    if (!(await intents.isOpen(id))) return '';
    const sentences: string[] = [];
    kept.clear();
    for (const effect of details.effects) {
      sentences.push(await learn(write, catalog, details, effect));
      if (isRegistered(await write.loadPath(toObjectRef(catalog, effect.target)))) kept.add(effect);
    }
    return sentences.join(' ');
  });
  const edits = await Promise.all(
    details.effects.map((effect) => planLocationEdits(source, details, effect, kept.has(effect))),
  );
  await intents.close(id, {
    removed: edits.flatMap(({ removed }) => removed),
    added: edits.flatMap(({ added }) => added),
  });
}

/** What was laid ahead stays even if the change is not found, since nothing proves that it will never be made. */
async function settle(
  source: FrontSource,
  { id, details: text, idleMs }: IntentRecord,
  patienceMs: number,
): Promise<void> {
  if (idleMs < 0) return;
  const details = text === null ? undefined : parseDetails(text);
  const found = await Promise.all(details?.effects.map((effect) => hasHappened(source, effect)) ?? []);
  if (details && found.every(Boolean)) await finish(source, id, details);
  else if (!details || idleMs >= patienceMs) await source.intents.close(id);
}

/** Settles the intents on which no node is working. */
export async function settleIdle(source: FrontSource): Promise<void> {
  for (const record of await source.intents.list())
    await settle(source, record, LATE_ARRIVAL_MS).catch(source.binding.onError);
}

async function lock(source: FrontSource, id: string, names: readonly string[]): Promise<void> {
  const deadline = performance.now() + LOCK.waitMs;
  while (!(await source.intents.tryOpen(id, names, BUSY_MS))) {
    if (performance.now() > deadline)
      throw new LakegateError('UNAVAILABLE', 'Another change to this name is under way. Nothing was done; try again.');
    for (const record of await source.intents.list(names)) await settle(source, record, 0);
    await sleep(LOCK.pollMs * Math.random());
  }
}

/**
 * Makes a change under an intent. Authorize it first, so that outsiders lock nothing. `plan` gets the revision at which the
 * names were locked, and must authorize again.
 */
export async function changeWithIntent<Result>(
  session: Session,
  names: readonly Identifier[],
  plan: (session: Session, intent: Intent) => Promise<Change<Result>>,
): Promise<Result> {
  const { source } = session;
  const { intents } = source;
  const id = randomUUID();
  const undos: (() => Promise<unknown>)[] = [];
  let details: IntentDetails | undefined;
  const renew = async (text?: string): Promise<void> => {
    if (!(await intents.renew(id, BUSY_MS, text)))
      throw new LakegateError('UNAVAILABLE', 'The change took too long to prepare. Nothing was done; try again.');
  };
  const intent: Intent = {
    async describe(effects) {
      details = session.toDetails(effects);
      await renew(JSON.stringify(details));
      return details;
    },
    onFailure: (undo) => void undos.push(undo),
  };
  const abandon = async (): Promise<void> => {
    // Once the names are another's, so is what lies on them.
    if (undos.length > 0 && (await intents.renew(id, BUSY_MS)))
      for (const undo of undos.toReversed()) await undo().catch(source.binding.onError);
    await intents.close(id);
  };
  const leaveToOthers = (): Promise<unknown> => intents.renew(id, 0);

  await lock(source, id, names.map(toNameKey));
  const heartbeat = setInterval(() => renew().catch(() => {}), RENEW_MS);
  try {
    const result = await sendChange(source, await plan(await session.reopen(), intent));
    await source.tolerate(details ? finish(source, id, details) : abandon());
    return result;
  } catch (error) {
    await source.tolerate(error instanceof OutcomeUnknownError ? leaveToOthers() : abandon());
    throw error;
  } finally {
    clearInterval(heartbeat);
  }
}
