import { groupBy } from '../../lib/collections/group-by.ts';
import type { Registration, UserDecisions } from '../../services/sync/user-decisions.ts';
import type { GrantDependency } from '../sql/driver.ts';
import { PRIVILEGE, WRITE_PRIVILEGES } from '../sql/privileges.ts';
import type { Accounts } from './accounts.ts';
import type { ManagedTarget } from './managed-grants.ts';

/** What the desired grants are computed from. It changes between one batch and the next. */
export interface ReconcileInputs {
  readonly decisions: UserDecisions;
  readonly accounts: Accounts;
  readonly registration: Registration;
}

const NO_PRIVILEGES: ReadonlyMap<string, number> = new Map();

/** Lakegate's decisions, flattened: the native privileges that each account should have on each target. */
export class DesiredGrants {
  readonly #byTarget = new Map<string, Map<string, number>>();
  #dependents = new Map<string, { readonly key: string; readonly dependency: GrantDependency }[]>();

  /** The desired privileges on a target, by grantee. */
  get(key: string): ReadonlyMap<string, number> {
    return this.#byTarget.get(key) ?? NO_PRIVILEGES;
  }

  /** Rebuilds the index of dependencies. Call it when the targets have changed. */
  reindex(entries: ReadonlyMap<string, ManagedTarget>): void {
    for (const key of this.#byTarget.keys()) if (!entries.get(key)?.isPresent) this.#byTarget.delete(key);
    const dependents = [...entries].flatMap(([key, { target, isPresent }]) =>
      isPresent ? (target.dependencies ?? []).map((dependency) => ({ key, dependency })) : [],
    );
    this.#dependents = groupBy(dependents, ({ dependency }) => dependency.key);
  }

  /** Computes the grants on tables and views. With no `grantees` it covers everyone. */
  async decide(
    keys: readonly string[],
    grantees: readonly string[] | undefined,
    inputs: ReconcileInputs,
  ): Promise<void> {
    const { decisions, accounts, registration } = inputs;
    const lookUp = await decisions.loadLookup(keys, registration);
    const asked = grantees ?? [...accounts.users].flatMap(([key, user]) => (decisions.hasUser(user) ? key : []));
    for (const key of keys) {
      const desired = this.#reset(key, grantees);
      for (const grantee of asked) {
        const { reads, writes } = lookUp(key, accounts.users.get(grantee));
        if (reads || writes) desired.set(grantee, (reads ? PRIVILEGE.SELECT : 0) | (writes ? WRITE_PRIVILEGES : 0));
      }
    }
  }

  /** Computes the grants on schemas and sequences, from those on the tables that depend on them. */
  derive(keys: readonly string[], grantees: readonly string[] | undefined): void {
    for (const key of keys) {
      const desired = this.#reset(key, grantees);
      for (const { key: dependent, dependency } of this.#dependents.get(key) ?? []) {
        const onTable = this.get(dependent);
        for (const grantee of grantees ?? onTable.keys()) {
          if ((onTable.get(grantee) ?? 0) & dependency.when) desired.set(grantee, dependency.privileges);
        }
      }
    }
  }

  #reset(key: string, grantees: readonly string[] | undefined): Map<string, number> {
    const desired = (grantees && this.#byTarget.get(key)) ?? new Map<string, number>();
    for (const grantee of grantees ?? []) desired.delete(grantee);
    this.#byTarget.set(key, desired);
    return desired;
  }
}
