import { isRegistered, type Path } from '../../core/objects/path.ts';
import type { RenameEffect } from './effects.ts';
import { alreadyExists, noSuch } from './errors.ts';
import { COLLECTIONS, formatIdentifier, getContainer, type Relation, TYPE_NAMES } from './identifier.ts';
import { changeWithIntent, hasHappened } from './intents.ts';
import { protectAhead } from './learn.ts';
import { importLocations } from './location-records.ts';
import { unreadableAnswer } from './metadata.ts';
import {
  listDerived,
  listReplaced,
  requireMayCreate,
  requireMayRegisterDerived,
  requireMayTakeOver,
  requireNoTwin,
} from './new-names.ts';
import { readNothing } from './send-change.ts';
import type { Session } from './session.ts';

async function authorize(session: Session, from: Relation, to: Relation): Promise<void> {
  await session.requireOnExisting('DROP', from, 'A rename takes DROP.');
  await requireMayCreate(session, to);
}

/** The records by which a name is judged. */
const listJudging = ({ target, derivation }: Path): number[] =>
  [target, ...(derivation?.bases.map((base) => base.target) ?? [])].flatMap(({ id }) => id ?? []);

/** Whether the new name is judged by every record that the old one is, as when a tool moves `t` aside to `t__dbt_backup`. */
function isJudgedAlike(from: Path, to: Path): boolean {
  const [before, after] = [listJudging(from), listJudging(to)];
  return !isRegistered(to) && before.length > 0 && before.every((id) => after.includes(id));
}

/** What would make the upstream refuse is found out first, so that no DENY is laid on what is not to move, or on another table. */
async function lookAhead(
  { source }: Session,
  from: Relation,
  to: Relation,
): Promise<{ uuid: string; siblings: Relation[] }> {
  const { reader } = source;
  const [loaded, hasNamespace, siblings] = await Promise.all([
    reader.find(from),
    reader.exists(getContainer(to)),
    reader.listRelations(to.namespace),
  ]);
  if (!loaded) throw noSuch(from);
  if (!hasNamespace) throw noSuch(getContainer(to));
  const taken = siblings.find(({ name }) => name === to.name);
  if (taken)
    throw alreadyExists(
      `Cannot rename ${formatIdentifier(from)} to ${formatIdentifier(to)}. ${TYPE_NAMES[taken.type]} already exists`,
    );
  const { uuid } = await loaded.readSummary();
  if (uuid === undefined) throw unreadableAnswer();
  await importLocations(source, from.namespace, [from]);
  return { uuid, siblings };
}

/** The DENYs are on both names before the upstream is asked, and stay on both. */
export async function renameRelation(session: Session, from: Relation, to: Relation): Promise<void> {
  await authorize(session, from, to);
  await changeWithIntent(session, [from, to], async (locked, intent) => {
    await authorize(locked, from, to);
    const { source } = locked;
    const [before, after] = await Promise.all([locked.loadPath(from), locked.loadPath(to)]);
    await requireNoTwin(locked, to, after, before.target.id);
    const { uuid, siblings } = await lookAhead(locked, from, to);
    await requireMayTakeOver(locked, to, siblings);
    const stays = isJudgedAlike(before, after);
    if (!stays) requireMayRegisterDerived(locked, to, after);
    const givesWay = isRegistered(after) && !(await locked.can('DROP', to));
    const record = stays ? 'STAYS' : givesWay ? 'GIVES_WAY' : 'MOVES';
    const derived = stays ? [] : await listDerived(locked, from);
    const effect: RenameEffect = {
      kind: 'RENAME',
      from,
      target: to,
      uuid,
      objectId: before.target.id,
      record,
      derived,
    };
    const details = await intent.describe([effect]);
    if (!stays) {
      const predecessors = [before.target, ...(await listReplaced(locked, to, siblings))];
      const arrival = { target: after.target, from: predecessors, ownerId: before.target.ownerId, reserves: true };
      const takeBack = await protectAhead(source, details, arrival);
      // A proxy that sends the request twice answers with the second one's refusal.
      intent.onFailure(async () => (await hasHappened(source, effect)) || takeBack());
    }
    const toIdentifier = ({ namespace, name }: Relation): object => ({ namespace, name });
    const body = Buffer.from(JSON.stringify({ source: toIdentifier(from), destination: toIdentifier(to) }));
    return {
      request: { method: 'POST', path: [COLLECTIONS[from.type], 'rename'], body },
      read: readNothing,
      look: async () => (await hasHappened(source, effect)) || undefined,
    };
  });
}
