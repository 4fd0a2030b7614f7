import { type ObjectRef, quotePart } from '../../core/objects/object-ref.ts';
import type { Drift, DriftSummary } from '../../core/sources.ts';
import type { SqlSource } from '../source.ts';
import { type ActualGrant, type GlobalGrant, type Grantee, PUBLIC, type Target } from '../sql/driver.ts';
import { PRIVILEGE, toPrivilegeNames } from '../sql/privileges.ts';
import type { DesiredGrants, ReconcileInputs } from './desired-grants.ts';
import type { ManagedTarget } from './managed-grants.ts';
import { isInScope, isRelation, toObjectRef } from './targets.ts';

const MAX_DRIFT_ENTRIES = 10_000;

/** Collects the access in a database that goes beyond the desired grants. */
export class DriftReport {
  readonly #source: SqlSource;
  readonly #desired: DesiredGrants;
  readonly #inputs: ReconcileInputs;
  readonly #members: ReadonlyMap<string, readonly Grantee[]>;
  // An account that owns every table could crowd out what concerns users.
  readonly #userDrift: Drift[] = [];
  readonly #otherDrift: Drift[] = [];
  #count: number = 0;

  constructor(source: SqlSource, desired: DesiredGrants, inputs: ReconcileInputs) {
    this.#source = source;
    this.#desired = desired;
    this.#inputs = inputs;
    this.#members = inputs.accounts.groupMembers();
  }

  toSummary(): DriftSummary {
    const drift = this.#userDrift.concat(this.#otherDrift).slice(0, MAX_DRIFT_ENTRIES);
    return { comparedAt: new Date(), driftCount: this.#count, drift };
  }

  #isCovered({ target, isPresent }: ManagedTarget): boolean {
    return isPresent && isRelation(target) && isInScope(this.#source, target);
  }

  add(entries: readonly ManagedTarget[], actualGrants: readonly ActualGrant[]): void {
    const targets = new Map(
      entries.filter((entry) => this.#isCovered(entry)).map(({ target }) => [target.key, target]),
    );
    for (const { target: key, grantee, privileges, isOwner, column } of actualGrants) {
      const target = targets.get(key);
      if (!target) continue;
      const through = column === undefined ? (isOwner ? 'ownership' : 'a grant') : `a grant on the column ${column}`;
      for (const account of this.#listAccountsWith(grantee)) {
        const excess = privileges & ~this.#getAllowed(target, account);
        if (excess) this.#record(account, grantee, toObjectRef(this.#source, target), excess, through);
      }
    }
  }

  /** Records one entry for the catalog, or for each schema, however many tables that is. */
  addGlobal(entries: readonly ManagedTarget[], { grantee, privileges, through, coversSchema }: GlobalGrant): void {
    const targets =
      privileges === 0 ? [] : entries.filter((entry) => this.#isCovered(entry)).map(({ target }) => target);
    const catalog: ObjectRef = { type: 'CATALOG', fullName: quotePart(this.#source.catalog) };
    for (const account of this.#listAccountsWith(grantee)) {
      const excesses = new Map<string, number>();
      for (const target of targets) {
        const schema = coversSchema ? target.schema : '';
        // Nobody writes to a view as far as Lakegate knows, so only SELECT on one can be drift.
        const asked = target.kind === 'VIEW' ? privileges & PRIVILEGE.SELECT : privileges;
        excesses.set(schema, (excesses.get(schema) ?? 0) | (asked & ~this.#getAllowed(target, account)));
      }
      for (const [schema, excess] of excesses) {
        if (!excess || coversSchema?.(schema) === false) continue;
        const object = coversSchema
          ? toObjectRef(this.#source, { key: '', kind: 'SCHEMA', schema, name: '' })
          : catalog;
        this.#record(account, grantee, object, excess, through);
      }
    }
  }

  /** The accounts that have a grantee's privileges. Undefined stands for everyone. */
  #listAccountsWith(grantee: string): readonly (Grantee | undefined)[] {
    return grantee === PUBLIC ? [undefined] : (this.#members.get(grantee) ?? []);
  }

  #getAllowed({ key, partOf }: Target, account: Grantee | undefined): number {
    const desired = (account && this.#desired.get(partOf ?? key).get(account.key)) ?? 0;
    return desired & PRIVILEGE.DELETE ? desired | PRIVILEGE.TRUNCATE : desired;
  }

  #record(account: Grantee | undefined, grantee: string, object: ObjectRef, privileges: number, how: string): void {
    const { accounts, decisions } = this.#inputs;
    const name = account && accounts.users.get(account.key);
    const user = decisions.hasUser(name) ? (name ?? null) : null;
    const list = user !== null || !account ? this.#userDrift : this.#otherDrift;
    this.#count++;
    if (list.length === MAX_DRIFT_ENTRIES) return;
    const through = account && account.key !== grantee ? `${how}, by way of ${accounts.all.get(grantee)?.label}` : how;
    list.push({ account: account?.label ?? null, user, object, privileges: toPrivilegeNames(privileges), through });
  }
}
