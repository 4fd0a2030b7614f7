import { BatchChangeError, LakegateError } from '../../core/errors.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { isContainer } from '../../core/objects/object-types.ts';
import type { Subject } from '../../core/principals/subject.ts';
import { yieldToEventLoop } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { Authorizer } from '../authorizer/authorizer.ts';
import type { ChangeInputs, ChangeName } from './registry.ts';
import { applyChange, type Change } from './registry.ts';
import type { ChangeResult, WriteContext } from './write-context.ts';

const MAX_PREFETCH_ITEMS = 400;
const ROLES_PER_ITEM = 200;
const MAX_SMALL_ITEMS = 100;
const MAX_SUMMARIES = 3;

const isAlways = (): boolean => true;
const isNever = (): boolean => false;
const isOnLeaf = ({ object }: { readonly object: ObjectRef }): boolean => !isContainer(object.type);

/** Whether a change reads about as much as it names. One that may read far more could be repeated ten thousand times in a batch. */
const IS_BOUNDED: { readonly [Name in ChangeName]: (input: ChangeInputs[Name]) => boolean } = {
  createObjects: isAlways,
  updateObject: isOnLeaf,
  dropObject: isOnLeaf,
  setOwner: isAlways,
  setDefinition: isNever,
  linkModelVersion: isNever,
  addUsers: isAlways,
  updateUser: isAlways,
  removeUsers: isNever,
  addGroups: isAlways,
  updateGroup: isAlways,
  removeGroups: isNever,
  addGroupMembers: isAlways,
  removeGroupMembers: isAlways,
  createRole: isAlways,
  dropRole: isNever,
  grantPrivileges: isAlways,
  revokePrivileges: isAlways,
  replacePrivileges: isNever,
  grantRoles: isAlways,
  revokeRoles: isAlways,
};

function isWorthPrefetching<Name extends ChangeName>({ name, input }: Change<Name>): boolean {
  return IS_BOUNDED[name](input);
}

function countItems({ input }: Change): number {
  return Object.values(input).reduce<number>(
    (count, value) => count * (Array.isArray(value) ? value.length + 1 : 1),
    2,
  );
}

/** Whether some changes are cheap enough to share a commit, and to be run once more just to load what they read. */
export function areSmall(changes: readonly Change[]): boolean {
  return (
    changes.every(isWorthPrefetching) && changes.reduce((sum, change) => sum + countItems(change), 0) <= MAX_SMALL_ITEMS
  );
}

/** Where the next prefetch ends. It is kept small, because it runs before any of its changes is authorized. */
function findPrefetchEnd(changes: readonly Change[], start: number, { roles }: Subject): number {
  // The changes cannot pause while they run side by side, and each judges all of the caller's roles.
  const maxItems = MAX_PREFETCH_ITEMS / Math.max(1, roles.length / ROLES_PER_ITEM);
  let end = start;
  for (let items = 0; end < changes.length; end++) {
    items += countItems(assertDefined(changes[end]));
    if (items > maxItems) break;
  }
  return end;
}

/**
 * Loads in a few statements what some changes will read, by running them side by side on drafts that are thrown away.
 * The real run applies them one after another, so each would wait for its own reads.
 */
async function prefetch(write: WriteContext, changes: readonly Change[]): Promise<void> {
  const callerContext = { identity: write.callerContext.identity, settings: write.settings };
  const openScratch = (): WriteContext =>
    new Authorizer(write.facts.fork(), callerContext, write.caller, write.root.target);
  await Promise.allSettled(changes.filter(isWorthPrefetching).map((change) => applyChange(openScratch(), change)));
}

/** Applies changes in order to a draft. Each is authorized against what those before it left. */
export async function applyBatch(write: WriteContext, changes: readonly Change[]): Promise<ChangeResult> {
  const draft = write.facts;
  const summaries: string[] = [];
  let prefetchedUpTo = 0;
  for (const [index, change] of changes.entries()) {
    await yieldToEventLoop();
    const current = await Authorizer.open(draft, write.name, write.callerContext);
    if (index >= prefetchedUpTo) {
      prefetchedUpTo = findPrefetchEnd(changes, index, current.caller);
      if (prefetchedUpTo > index + 1) await prefetch(current, changes.slice(index, prefetchedUpTo));
    }
    try {
      current.requireMember();
      const writes = draft.writes;
      const { summary } = await applyChange(current, change);
      if (draft.writes > writes) summaries.push(summary);
    } catch (error) {
      throw error instanceof LakegateError ? new BatchChangeError(error, change.name, index) : error;
    }
  }
  const more = summaries.length - MAX_SUMMARIES;
  const rest = more > 0 ? [`Made ${more} more ${more === 1 ? 'change' : 'changes'}.`] : [];
  return { summary: [...summaries.slice(0, MAX_SUMMARIES), ...rest].join(' ') };
}
