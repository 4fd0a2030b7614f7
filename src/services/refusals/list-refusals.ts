import { badInput } from '../../core/errors.ts';
import { principalById, principalByName } from '../../core/facts/kinds/principal.ts';
import { parseName } from '../../core/names.ts';
import {
  type KeptRefusal,
  MAX_KEPT_PER_METALAKE,
  MAX_KEPT_PER_USER,
  NO_USER_ID,
  type RefusalDescription,
} from '../../core/refusals.ts';
import { assertDefined } from '../../lib/errors.ts';
import { once } from '../../lib/once.ts';
import { joinPosition, type Paginator, splitPosition, type WithPosition } from '../../lib/pagination/paginator.ts';
import { readIndex, readOne } from '../../state/fact-reader.ts';
import type { RefusalPosition, RefusalQuery } from '../../storage/refusals/refusal-repository.ts';
import { AUTHORIZER, type MetalakeHandle } from '../authorizer/metalake-handle.ts';

export interface RefusalFilter {
  readonly user?: string | null;
  readonly protocol?: string | null;
}

/** A refusal as far as the caller may know it. */
export interface VisibleRefusal
  extends RefusalDescription,
    Pick<KeptRefusal, 'user' | 'askedBy' | 'protocol' | 'operation' | 'reason' | 'count' | 'firstAt' | 'lastAt'> {
  readonly isShownToUser: boolean;
}

const toPosition = ({ lastAt, key }: RefusalPosition): string => joinPosition(String(lastAt), key);

function parsePosition(position: string): RefusalPosition | undefined {
  if (position === '') return undefined;
  const [time = '', key] = splitPosition(position);
  if (!/^\d{1,14}$/.test(time) || !key) throw badInput('The cursor does not come from a list of refusals.');
  return { lastAt: Number(time), key };
}

function toVisible(kept: KeptRefusal, user: string, canInspect: boolean): VisibleRefusal {
  const { askedBy, protocol, operation, reason, count, firstAt, lastAt, full, own } = kept;
  const description = canInspect ? full : assertDefined(own);
  const isShownToUser = own !== undefined && kept.userId !== NO_USER_ID;
  return { ...description, user, askedBy, protocol, operation, reason, count, firstAt, lastAt, isShownToUser };
}

/** The caller's own refusals, or anybody's if they may INSPECT, latest first. Undefined in the past, which has none. */
export function listRefusals(metalake: MetalakeHandle, filter: RefusalFilter): Paginator<VisibleRefusal> | undefined {
  const authorizer = metalake[AUTHORIZER];
  const { facts, caller, canInspect } = authorizer;
  const { refusals: recorder, isHistorical } = authorizer.callerContext;
  if (isHistorical || !recorder) return undefined;
  const name = typeof filter.user === 'string' ? parseName(filter.user, 'user name') : undefined;
  const protocol = typeof filter.protocol === 'string' ? parseName(filter.protocol, 'protocol name') : undefined;
  if (name !== undefined && name !== caller.name) authorizer.requireInspect("Reading another user's refusals");

  async function loadWhose(): Promise<RefusalQuery['whose']> {
    if (!canInspect) return { shownTo: assertDefined(caller.user).id };
    return name === undefined ? undefined : { name, id: (await readOne(facts, principalByName.USER, name))?.id };
  }
  const loadQuery = once(async (): Promise<RefusalQuery> => {
    await recorder.flush();
    return { metalakeId: facts.metalakeId, whose: await loadWhose(), protocol, cutoff: recorder.cutoff };
  });
  async function fetch(count: number, after: string): Promise<WithPosition<VisibleRefusal>[]> {
    const position = parsePosition(after);
    const rows = await facts.store.refusals.list(await loadQuery(), position, count);
    const getUsers = await readIndex(
      facts,
      principalById,
      rows.map(({ userId }) => userId),
    );
    // Those of a removed user wait for the next sweep.
    const page = rows.flatMap((row) => {
      const user = row.userId === NO_USER_ID ? row.user : getUsers(row.userId)[0]?.name;
      return user === undefined ? [] : { item: toVisible(row, user, canInspect), position: toPosition(row) };
    });
    const last = rows.length === count && page.length < count ? rows.at(-1) : undefined;
    return last
      ? [...page, ...(await fetch(Math.max(count, MAX_KEPT_PER_USER), toPosition(last)))].slice(0, count)
      : page;
  }
  return { fetch, count: async () => (await fetch(MAX_KEPT_PER_METALAKE, '')).length };
}
