import { randomUUID } from 'node:crypto';
import { LakegateError, metalakeExists, metalakeNotFound } from '../core/errors.ts';
import { parseName } from '../core/names.ts';
import { type MetadataInput, parseMetadata } from '../core/objects/metadata.ts';
import { toMetalakeRef } from '../core/objects/object-ref.ts';
import { forEachYielding } from '../lib/async/yield.ts';
import { assertDefined } from '../lib/errors.ts';
import { once } from '../lib/once.ts';
import type { WriteBase, WriteJob } from '../state/write/write-job.ts';
import type { Head } from '../storage/sql/head-reader.ts';
import { Authorizer } from './authorizer/authorizer.ts';
import { applyBatch, areSmall } from './commands/batch.ts';
import { type CreateKeyInput, createKey, type RevokeKeyInput, revokeKey } from './commands/keys.ts';
import { authorizeDrop, draftMetalake, requireServiceAdmin } from './commands/metalakes.ts';
import { applyChange, type Change } from './commands/registry.ts';
import { toRevision } from './commands/revision.ts';
import type { RevisionGuard } from './commands/revision-guard.ts';
import { applyGuarded } from './commands/revision-guard.ts';
import type { ChangeResult, WriteContext } from './commands/write-context.ts';
import { applyDirectoryChange, type DirectoryChange, getOperation, isSmallChange } from './directory/changes.ts';
import { requireKey } from './keys/key-verifier.ts';
import { createSecret, hashSecret } from './keys/secret.ts';
import type { RequestContext } from './request-context.ts';
import { VisibleMetalake } from './visibility/metalake.ts';
import { Payload } from './visibility/payload.ts';

export interface CreateMetalakeInput extends MetadataInput {
  readonly name: string;
}

export interface CreatedKey {
  readonly revision: number;
  readonly secret: string;
}

type Work = (write: WriteContext, base: WriteBase) => Promise<ChangeResult>;

/** Everything that a caller can change. Each call is one revision, or none. */
export class Mutations {
  readonly #request: RequestContext;

  constructor(request: RequestContext) {
    this.#request = request;
  }

  /**
   * Creates a metalake. `contents` are applied in the same revision, all with the rights of the first owner, even once
   * that is another.
   */
  createMetalake(input: CreateMetalakeInput, contents: () => readonly Change[] = () => []): Promise<Payload> {
    const { identity, dependencies } = this.#request;
    const operation = 'createMetalake';
    return this.#observe(input.name, operation, async (name) => {
      const metadata = parseMetadata(input, toMetalakeRef(name));
      requireServiceAdmin(dependencies.settings, identity, 'create');
      const { store } = dependencies;
      const [existing, now] = await Promise.all([store.heads.read(name), store.readClock()]);
      if (existing) throw metalakeExists(name);
      const draft = draftMetalake(name, identity, metadata, now.getTime());
      const asOwner = { identity, settings: { ...dependencies.settings, authorization: false } };
      await applyBatch(await Authorizer.open(draft, name, asOwner), contents());
      const first = await toRevision(draft, { actor: identity.user, operation, summary: `Created metalake ${name}.` });
      const head = await store.writer.create({ ...first, revision: 1, stamp: randomUUID() });
      return this.#toPayload(head);
    });
  }

  dropMetalake(metalake: string, cascade: boolean): Promise<Payload> {
    return this.#write(metalake, 'dropMetalake', (write) => authorizeDrop(write, cascade));
  }

  change(metalake: string, change: Change): Promise<Payload> {
    return this.#write(
      metalake,
      change.name,
      (write) => applyChange(write, change),
      () => areSmall([change]),
    );
  }

  /**
   * Makes a change that is worked out from what is stored. `plan` reads the very state that the change is applied to, so no
   * other write can get in between. It may be called more than once.
   */
  changeFromState(
    metalake: string,
    operation: Change['name'],
    plan: (metalake: VisibleMetalake) => Promise<Change>,
  ): Promise<Payload> {
    return this.#write(metalake, operation, async (write, { snapshot }) => {
      const stored = await Authorizer.open(assertDefined(snapshot), write.name, write.callerContext);
      return applyChange(write, await plan(assertDefined(VisibleMetalake.createIfVisible(stored))));
    });
  }

  async createKey(metalake: string, input: CreateKeyInput): Promise<CreatedKey> {
    let secret: string | undefined;
    // The secret holds the metalake's id, which is certain only once the write is drafted. The last draft is the one that is stored.
    const { revision } = await this.#write(metalake, 'createKey', (write, { head, isPrefetch }) => {
      const drafted = createSecret(head.metalakeId);
      if (!isPrefetch) secret = drafted;
      return createKey(write, input, hashSecret(drafted));
    });
    return { revision, secret: assertDefined(secret) };
  }

  revokeKey(metalake: string, input: RevokeKeyInput): Promise<Payload> {
    return this.#write(metalake, 'revokeKey', (write) => revokeKey(write, input));
  }

  /** Makes a directory's change to one user or group. */
  changeDirectory(metalake: string, change: DirectoryChange): Promise<Payload> {
    return this.#write(
      metalake,
      getOperation(change),
      (write, { head }) => applyDirectoryChange(write, head.metalakeId, change),
      () => isSmallChange(change),
    );
  }

  /** Logs the rejection of a change, or of a part of one, that a protocol found out beforehand. */
  logRejection(metalake: string, operation: string, error: LakegateError): void {
    this.#request.observer?.onRejection({ actor: this.#request.identity.user, operation, metalake }, error);
  }

  /**
   * Makes a batch of changes as one revision. `changes` is a function so that a malformed batch is logged like any
   * other rejection.
   */
  applyChanges(metalake: string, changes: () => readonly Change[], guard: RevisionGuard = {}): Promise<Payload> {
    const getChanges = once(changes);
    const work: Work = (write, base) => applyGuarded(write, base, guard, async () => applyBatch(write, getChanges()));
    return this.#write(
      metalake,
      'applyChanges',
      work,
      () => typeof guard.basedOnRevision !== 'number' && areSmall(getChanges()),
    );
  }

  #write(metalake: string, operation: string, work: Work, isSmall: () => boolean = () => false): Promise<Payload> {
    const request = this.#request;
    const { identity, settings, observer } = request;
    return this.#observe(metalake, operation, async (name) => {
      const assumed = await this.#assumeHead(name);
      const head = assumed ?? (await request.readHead(name));
      // Outsiders are turned away before the queue, so that they cannot hold up writers.
      if (!assumed) request.requireUsableCredentials(head && (await request.signIn(head)))?.requireMember();
      if (!head) return this.#rejectAbsent(name);

      let result: ChangeResult | undefined;
      // A write may be drafted more than once, and only the decisions of the last time are logged.
      let decisions: (() => void)[] = [];
      const build: WriteJob['build'] = async (base) => {
        const made: (() => void)[] = [];
        if (!base.isPrefetch) decisions = made;
        if (identity.key) await requireKey(base.draft, identity.key.hash);
        let isRefused = false;
        const write = await Authorizer.open(base.draft, name, {
          identity,
          settings,
          observer: observer && {
            onDecision: (decision) => made.push(observer.deferDecision(decision, identity, name)),
            onRefusal: (refusal) => {
              isRefused = true;
              made.push(() =>
                observer.onRefusal({ ...refusal, metalakeId: base.head.metalakeId, operation }, identity),
              );
            },
          },
        });
        write.requireMember();
        const done = await work(write, base).catch((error: unknown) => {
          // A command's own rule, whose message may name a principal that the caller gave only by its id.
          if (!isRefused && error instanceof LakegateError && error.code === 'FORBIDDEN')
            write.reportRefusal({ cause: error.message, isNamedByUser: false });
          throw error;
        });
        if (base.isPrefetch) return undefined;
        result = done;
        const entry = { actor: write.caller.name, operation, summary: done.summary };
        if (operation === 'dropMetalake') return { ...(await toRevision(base.draft, entry)), name: null };
        return base.draft.isEmpty ? undefined : toRevision(base.draft, entry);
      };
      try {
        const after = await request.dependencies.writes.submit({
          head,
          isHeadAssumed: assumed !== undefined,
          isSmall: isSmall(),
          build,
        });
        return this.#toPayload(after ?? (await this.#rejectAbsent(name)), result?.ids);
      } finally {
        await forEachYielding(decisions, (record) => record());
      }
    });
  }

  /** The head that this node has just committed, if the caller is a member there and the exact time cannot matter to their rights. */
  async #assumeHead(name: string): Promise<Head | undefined> {
    const { activeRoles, key } = this.#request.identity;
    // A key has had the head read already.
    const head = activeRoles || key ? undefined : this.#request.dependencies.writes.assumeHead(name);
    const authorizer = head && (await this.#request.openHead(head));
    return authorizer?.isMember && authorizer.caller.roles.every(({ expiresAt }) => expiresAt === null)
      ? head
      : undefined;
  }

  async #observe(metalake: string, operation: string, work: (name: string) => Promise<Payload>): Promise<Payload> {
    let name: string | undefined;
    this.#request.ignoreDisconnect();
    try {
      name = parseName(metalake, 'metalake name');
      return await work(name);
    } catch (error) {
      const { observer, identity } = this.#request;
      if (error instanceof LakegateError)
        observer?.onRejection({ actor: identity.user, operation, metalake: name }, error);
      throw error;
    }
  }

  /** Throws FORBIDDEN, as for a metalake that the caller is not in, or NOT_FOUND if authorization is off. */
  async #rejectAbsent(name: string): Promise<never> {
    (await this.#request.openAbsent(name)).requireMember();
    throw metalakeNotFound(name);
  }

  #toPayload(head: Head, ids: readonly number[] = []): Payload {
    this.#request.unpin();
    return new Payload(head.revision, ids, () => this.#request.openHead(head));
  }
}
