import { LakegateError } from '../../core/errors.ts';
import type { PrincipalFact, ProfileFact } from '../../core/facts/fact-types.ts';
import { principalById, principalsByExternalId, principalsByFoldedName } from '../../core/facts/kinds/principal.ts';
import { profilesByExternalId } from '../../core/facts/kinds/profile.ts';
import { caseFold, filterValidNames } from '../../core/names.ts';
import { formatType } from '../../core/objects/object-types.ts';
import type { PrincipalType } from '../../core/principals/principal-ref.ts';
import { InvariantError } from '../../lib/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { type FactReader, readAll } from '../../state/fact-reader.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';

// An entry is a user or group as a directory sees it.

/** What a directory sets. */
export interface EntryFields {
  readonly name: string;
  readonly externalId: string | null;
  readonly enabled: boolean;
  /** Whatever else it says, which is only stored and given back. */
  readonly attributes: Readonly<Record<string, unknown>>;
}

export interface Entry extends EntryFields {
  readonly id: string;
  /** What the reader loads it by. */
  readonly key: number;
  readonly createdAt: number;
  readonly updatedAt: number;
  /** A group's members or a user's groups, as far as they were asked for. */
  readonly links: readonly { readonly id: string; readonly name: string }[];
}

export function requireDirectory(authorizer: Authorizer): void {
  // The commands would otherwise act with a manager's powers, and remove a leaver for good.
  if (!authorizer.callerContext.identity.isDirectory)
    throw new InvariantError('The caller did not come as a directory.');
  if (authorizer.hasPrivilege('SYNC_DIRECTORY')) return;
  const cause = `User ${authorizer.caller.name} does not have SYNC_DIRECTORY.`;
  authorizer.reportRefusal({ cause, isNamedByUser: true });
  throw new LakegateError('FORBIDDEN', cause);
}

export function isEntry({ isServiceAccount, directoryState }: PrincipalFact): boolean {
  return !isServiceAccount && directoryState !== 'REMOVED';
}

/** It holds the metalake's id, so that an id that a directory remembers finds nobody in a later metalake of the same name. */
export function formatEntryId(metalakeId: number, id: number): string {
  return `${metalakeId}-${id}`;
}

export function entryNotFound(type: PrincipalType, id: string): LakegateError {
  return new LakegateError('NOT_FOUND', `There is no ${formatType(type)} with the id ${quoteForMessage(id)}.`);
}

export function toEntryFields(principal: PrincipalFact, profile: ProfileFact | undefined): EntryFields {
  return {
    name: principal.name,
    externalId: profile?.externalId ?? principal.externalId,
    enabled: principal.enabled,
    attributes: profile ? JSON.parse(profile.attributes) : {},
  };
}

/** The entries that have these ids. */
export async function readByEntryIds(
  facts: FactReader,
  metalakeId: number,
  type: PrincipalType,
  entryIds: readonly string[],
): Promise<PrincipalFact[]> {
  const ids = entryIds.flatMap((text) => {
    const id = Number(text.split('-')[1]) | 0;
    return formatEntryId(metalakeId, id) === text ? id : [];
  });
  return (await readAll(facts, principalById, ids)).filter(
    (principal) => principal.type === type && isEntry(principal),
  );
}

/** Who has one of the names, in any letter case, or one of the externalIds. Leavers and service accounts are among them. */
export async function readHolders(
  facts: FactReader,
  type: PrincipalType,
  names: readonly string[],
  externalIds: readonly string[],
): Promise<PrincipalFact[]> {
  const validIds = filterValidNames(externalIds);
  const [named, linked, profiles] = await Promise.all([
    readAll(facts, principalsByFoldedName, filterValidNames(names).map(caseFold)),
    readAll(facts, principalsByExternalId, validIds),
    readAll(facts, profilesByExternalId, validIds),
  ]);
  const described = await readAll(
    facts,
    principalById,
    profiles.map(({ principalId }) => principalId),
  );
  const byId = new Map([...named, ...linked, ...described].map((principal) => [principal.id, principal]));
  return [...byId.values()].filter((principal) => principal.type === type);
}
