import type { Address } from '../model/address.ts';
import type { Decision } from '../model/decide.ts';
import { LakegateError } from '../model/errors.ts';
import { parseName } from '../model/names.ts';
import type { ObjectType } from '../model/object-types.ts';
import type { Action } from '../model/rules.ts';
import { type AmbiguousCheck, checkAmbiguous } from './ambiguous-checks.ts';
import { type CheckInput, checkAll, checkOne, type SubjectInput } from './checks.ts';
import type { Listing, Positioned } from './lists/listing.ts';
import { Permissions } from './permissions.ts';
import type { Scope } from './scope.ts';
import { whereMay, whoMay } from './searches.ts';
import { SeenMetalake, type SeenNode } from './seen/metalake.ts';
import { parseNodeId } from './seen/node-id.ts';
import type { View } from './view.ts';

export interface Viewer {
  readonly name: string;
  readonly groups: readonly string[];
  readonly isServiceAdmin: boolean;
}

/** Everything that a caller can ask. */
export class Queries {
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  get viewer(): Viewer {
    const { user, groups } = this.#scope.identity;
    return { name: user, groups, isServiceAdmin: this.#scope.backend.policy.serviceAdmins.includes(user) };
  }

  async check(metalake: string, item: CheckInput): Promise<Decision> {
    return checkOne(await this.#viewForChecks(metalake), item);
  }

  async checks(
    metalake: string,
    items: readonly CheckInput[],
    subject?: SubjectInput | null,
  ): Promise<(Decision | LakegateError)[]> {
    return checkAll(await this.#viewForChecks(metalake), items, subject);
  }

  async ambiguousChecks(metalake: string, checks: readonly AmbiguousCheck[]): Promise<boolean[]> {
    return checkAmbiguous(await this.#viewForChecks(metalake), checks);
  }

  async permissions(metalake: string, object: Address, subject: SubjectInput): Promise<Permissions> {
    const view = await this.#viewForChecks(metalake);
    return Permissions.of(view, await view.path(view.parse(object)), subject);
  }

  async whoMay(metalake: string, action: Action, object: Address): Promise<Listing<string>> {
    return whoMay(await this.#viewForChecks(metalake), action, object);
  }

  async whereMay(metalake: string, action: Action, type: ObjectType, subject: SubjectInput): Promise<Listing<Address>> {
    return whereMay(await this.#viewForChecks(metalake), action, type, subject);
  }

  async metalake(name: string): Promise<SeenMetalake | undefined> {
    return SeenMetalake.of(await this.#scope.enter(parseName(name, 'metalake name')));
  }

  /** As `metalake`, but it throws: FORBIDDEN for a hidden and an absent one alike, unless authorization is off. */
  async requireMetalake(name: string): Promise<SeenMetalake> {
    const seen = await this.metalake(name);
    if (seen) return seen;
    const view = await this.#viewForChecks(name);
    view.requireMember();
    throw new LakegateError('NOT_FOUND', `There is no metalake ${view.name}.`);
  }

  /** What the request reads next is at the latest revision again. */
  refresh(): void {
    this.#scope.unpin();
  }

  metalakes(): Listing<SeenMetalake> {
    const { store, policy } = this.#scope.backend;
    const member = policy.authorization ? this.#scope.identity.user : undefined;
    const take = async (count: number, after: string): Promise<Positioned<SeenMetalake>[]> => {
      const names = await store.directory.metalakeNames(member, after, count);
      const seen = await Promise.all(names.map(async (name) => SeenMetalake.of(await this.#scope.pin(name))));
      const page = seen.flatMap((item) => (item ? { item, position: item.name } : []));
      // One that was lost between the two reads must not cut the page short.
      const last = names.length === count && page.length < count ? names.at(-1) : undefined;
      return last === undefined ? page : [...page, ...(await take(count - page.length, last))];
    };
    return { take, count: () => store.directory.countMetalakes(member) };
  }

  async node(text: string): Promise<SeenNode | undefined> {
    const id = parseNodeId(text);
    return id && SeenMetalake.of(await this.#scope.enter(id.metalakeId))?.node(id);
  }

  async #viewForChecks(metalake: string): Promise<View> {
    const name = parseName(metalake, 'metalake name');
    return (await this.#scope.enter(name)) ?? this.#scope.viewOfNothing(name);
  }
}
