import type { TargetRecord } from '../../core/sources.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { type Inventory, TARGET_KINDS, type Target } from '../sql/driver.ts';
import { PRESENCES, type Presence } from './presence.ts';

/** One target, with its object in Lakegate and the grants that Lakegate has made on it. */
export interface ManagedTarget {
  target: Target;
  /** Whether it was in the last inventory. */
  isPresent: boolean;
  /** What it was called before the last inventory, if that was something else. */
  renamedFrom?: Target | undefined;
  presence?: Presence | undefined;
  origin: string;
  /** The object that it was last registered as. */
  binding: { readonly metalakeId: number; readonly objectId: number } | undefined;
  /** By grantee, what Lakegate granted, or is about to. It may revoke this and nothing else. */
  readonly granted: Map<string, number>;
}

export interface TargetRepository {
  listTargets(): Promise<TargetRecord[]>;
  save(kept: readonly TargetRecord[], removedKeys: readonly string[]): Promise<void>;
}

const toNameKey = ({ kind, schema, name }: Target): string => JSON.stringify([kind, schema, name]);

function toManagedTarget(record: TargetRecord): ManagedTarget {
  const { key, kind, schema, name, origin, metalakeId, objectId, granted } = record;
  return {
    target: { key, kind: TARGET_KINDS.find((known) => known === kind) ?? 'TABLE', schema, name },
    isPresent: false,
    presence: PRESENCES.find((known) => known === record.presence),
    origin,
    binding: metalakeId === null || objectId === null ? undefined : { metalakeId, objectId },
    granted: new Map(Object.entries<number>(JSON.parse(granted))),
  };
}

function toRecord({ target, origin, binding, granted, presence }: ManagedTarget): TargetRecord {
  const { key, kind, schema, name } = target;
  const { metalakeId = null, objectId = null } = binding ?? {};
  const json = JSON.stringify(Object.fromEntries(granted));
  return { key, kind, schema, name, origin, metalakeId, objectId, granted: json, presence: presence ?? null };
}

const isPersistent = (entry: ManagedTarget): boolean =>
  entry.binding !== undefined || entry.presence !== undefined || entry.granted.size > 0;

/** The record of the grants that Lakegate manages: an entry for each target, stored while it is registered, was seen or has one. */
export class ManagedGrants {
  readonly entries = new Map<string, ManagedTarget>();
  readonly #repository: TargetRepository;
  readonly #unsaved = new Set<string>();

  static async open(repository: TargetRepository): Promise<ManagedGrants> {
    const managed = new ManagedGrants(repository);
    await forEachYielding(await repository.listTargets(), (record) =>
      managed.entries.set(record.key, toManagedTarget(record)),
    );
    return managed;
  }

  private constructor(repository: TargetRepository) {
    this.#repository = repository;
  }

  /** Merges an inventory. Returns the keys of the targets that were added, removed or changed. */
  async update({ origin, targets }: Pick<Inventory, 'origin' | 'targets'>): Promise<Set<string>> {
    const inherited = this.#dropOtherOrigins(origin);
    const changed = new Set<string>();
    const seen = new Set<string>();
    await forEachYielding(targets, (target) => {
      const granted = inherited.get(toNameKey(target)) ?? new Map();
      const entry: ManagedTarget = this.entries.get(target.key) ?? {
        target,
        isPresent: false,
        origin,
        binding: undefined,
        granted,
      };
      if (!entry.isPresent || JSON.stringify(entry.target) !== JSON.stringify(target)) changed.add(target.key);
      entry.renamedFrom = toNameKey(entry.target) === toNameKey(target) ? undefined : entry.target;
      if (entry.renamedFrom || granted.size > 0) this.#unsaved.add(target.key);
      entry.target = target;
      this.entries.set(target.key, entry);
      seen.add(target.key);
    });
    await forEachYielding([...this.entries.values()], (entry) => {
      const { key } = entry.target;
      if (entry.isPresent && !seen.has(key)) changed.add(key);
      entry.isPresent = seen.has(key);
      if (!entry.isPresent && !isPersistent(entry)) this.entries.delete(key);
    });
    return changed;
  }

  bind(entry: ManagedTarget, binding: ManagedTarget['binding']): void {
    if (entry.binding?.objectId === binding?.objectId && entry.binding?.metalakeId === binding?.metalakeId) return;
    entry.binding = binding;
    this.#unsaved.add(entry.target.key);
  }

  setPresence(entry: ManagedTarget, presence: Presence | undefined): void {
    if (entry.presence === presence) return;
    entry.presence = presence;
    this.#unsaved.add(entry.target.key);
  }

  setGranted(entry: ManagedTarget, grantee: string, privileges: number): void {
    if ((entry.granted.get(grantee) ?? 0) === privileges) return;
    if (privileges === 0) entry.granted.delete(grantee);
    else entry.granted.set(grantee, privileges);
    this.#unsaved.add(entry.target.key);
  }

  async save(): Promise<void> {
    if (this.#unsaved.size === 0) return;
    const kept: TargetRecord[] = [];
    const removed: string[] = [];
    const keys = [...this.#unsaved];
    this.#unsaved.clear();
    await forEachYielding(keys, (key) => {
      const entry = this.entries.get(key);
      if (entry && isPersistent(entry)) kept.push(toRecord(entry));
      else removed.push(key);
    });
    await this.#repository.save(kept, removed);
  }

  /** Drops the entries of another database, and returns their grants by name, since a restore keeps names and grants. */
  #dropOtherOrigins(origin: string): Map<string, ManagedTarget['granted']> {
    const grants = new Map<string, ManagedTarget['granted']>();
    for (const [key, entry] of this.entries) {
      if (entry.origin === origin) continue;
      grants.set(toNameKey(entry.target), entry.granted);
      this.entries.delete(key);
      this.#unsaved.add(key);
    }
    return grants;
  }
}
