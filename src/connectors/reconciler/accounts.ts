import { groupBy } from '../../lib/collections/group-by.ts';
import type { SqlSource } from '../source.ts';
import type { Grantee } from '../sql/driver.ts';

/** A database's accounts and roles, and which user each account is. */
export class Accounts {
  readonly all: ReadonlyMap<string, Grantee>;
  /** The user name of each account, by key. The metalake may have no such user. */
  readonly users = new Map<string, string>();
  readonly #keysByUser = new Map<string, string[]>();

  constructor({ users: mapped }: SqlSource, grantees: readonly Grantee[]) {
    this.all = new Map(grantees.map((grantee) => [grantee.key, grantee]));
    const haveOtherNames = new Set(mapped.values());
    for (const { key, name, canLogIn, isSelf } of grantees) {
      // A role that nobody logs in as would pass a user's privileges on to all its members.
      if (!canLogIn || isSelf) continue;
      const user = mapped.get(name) ?? (haveOtherNames.has(name) ? undefined : name);
      if (user === undefined) continue;
      this.users.set(key, user);
      this.#keysByUser.set(user, [...this.getKeys(user), key]);
    }
  }

  get userNames(): string[] {
    return [...this.#keysByUser.keys()];
  }

  getKeys(user: string): readonly string[] {
    return this.#keysByUser.get(user) ?? [];
  }

  /** The keys of the accounts that were added, removed or remapped since `earlier`. */
  listChangedSince(earlier: Accounts): string[] {
    const keys = new Set([...earlier.users.keys(), ...this.users.keys()]);
    return [...keys].filter((key) => earlier.users.get(key) !== this.users.get(key));
  }

  /** For each grantee, the accounts that inherit its privileges: itself, and its direct and indirect members. */
  groupMembers(): Map<string, Grantee[]> {
    const accounts = [...this.all.values()].filter(({ canLogIn, isSelf }) => canLogIn && !isSelf);
    const memberships = accounts.flatMap((account) =>
      this.#listInheritedKeys(account).map((key) => ({ key, account })),
    );
    const byGrantee = groupBy(memberships, ({ key }) => key);
    return new Map([...byGrantee].map(([key, members]) => [key, members.map(({ account }) => account)]));
  }

  #listInheritedKeys(account: Grantee): string[] {
    const keys = new Set([account.key]);
    for (const key of keys) for (const role of this.all.get(key)?.roles ?? []) keys.add(role);
    return [...keys];
  }
}
