import { describe, roleAddress } from '../../model/address.ts';
import { type Description, NO_PROPERTIES } from '../../model/description.ts';
import { LakegateError } from '../../model/errors.ts';
import type { ObjectFact, PrincipalFact, PrincipalName, PrincipalType } from '../../model/facts.ts';
import { principalNamed } from '../../model/lookups.ts';
import { parseName } from '../../model/names.ts';
import { inWords } from '../../model/object-types.ts';
import { isRegistered, type Path } from '../../model/path.ts';
import type { Draft } from '../state/draft.ts';
import { readIndex, readOne } from '../state/facts.ts';
import type { View } from '../view.ts';

/** The caller's view of a draft, opened just before one change, which is authorized against it. */
export type Editor = View<Draft>;

export interface Outcome {
  /** A sentence for the change log. */
  readonly summary: string;
  /** What the payload shows. */
  readonly ids?: readonly number[];
}

/** Call it only after authorizing, since it tells whether the object exists. */
export function registered(path: Path): ObjectFact {
  if (!isRegistered(path)) throw new LakegateError('NOT_FOUND', `There is no ${describe(path.target)}.`);
  return path.target;
}

export function describePrincipal({ type, name }: PrincipalName): string {
  return `${inWords(type)} ${name}`;
}

export function parsePrincipal({ type, name }: PrincipalName): PrincipalName {
  return { type, name: parseName(name, `${inWords(type)} name`) };
}

export function parsePrincipals(type: PrincipalType, names: readonly string[]): PrincipalName[] {
  return names.map((name) => parsePrincipal({ type, name }));
}

/** Each of them once. Throws NOT_FOUND for the first that does not exist. */
export async function findPrincipals(editor: Editor, wanted: readonly PrincipalName[]): Promise<PrincipalFact[]> {
  const index = (type: PrincipalType): Promise<(name: string) => readonly PrincipalFact[]> =>
    readIndex(
      editor.facts,
      principalNamed[type],
      wanted.flatMap((one) => (one.type === type ? one.name : [])),
    );
  const [users, groups] = await Promise.all([index('USER'), index('GROUP')]);
  const found = new Map<number, PrincipalFact>();
  for (const one of wanted) {
    const [fact] = (one.type === 'USER' ? users : groups)(one.name);
    if (!fact)
      throw new LakegateError('NOT_FOUND', `There is no ${describePrincipal(one)} in metalake ${editor.name}.`);
    found.set(fact.id, fact);
  }
  return [...found.values()];
}

export function rolePath(editor: Editor, name: string): Promise<Path> {
  return editor.path(roleAddress(name));
}

export function addDetail(draft: Draft, actor: string, id: number, description: Description = {}): void {
  const audit = { createdBy: actor, createdAt: draft.now, updatedBy: null, updatedAt: null };
  draft.add('detail', { id, comment: null, properties: NO_PROPERTIES, ...description, ...audit });
}

export function addPrincipal(draft: Draft, actor: string, principal: Omit<PrincipalFact, 'id'>): number {
  const id = draft.newId();
  draft.add('principal', { id, ...principal });
  addDetail(draft, actor, id);
  return id;
}

/** The caller's id, to own what they create. Under pass-through they may not be a user yet, and become one. */
export async function creatorId({ caller, facts }: Editor): Promise<number> {
  const user = caller.user ?? (await readOne(facts, principalNamed.USER, caller.name));
  return (
    user?.id ?? addPrincipal(facts, caller.name, { type: 'USER', name: caller.name, externalId: null, enabled: true })
  );
}
