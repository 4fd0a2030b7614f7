import type { LakegateError } from '../core/errors.ts';
import { metalakeNotFound } from '../core/errors.ts';
import type { Decision } from '../core/evaluator/decision.ts';
import { isValidName, parseName } from '../core/names.ts';
import type { ObjectRef } from '../core/objects/object-ref.ts';
import type { ObjectType } from '../core/objects/object-types.ts';
import type { ProviderClaims } from '../core/principals/identity.ts';
import type { Action } from '../core/privileges/rules.ts';
import { type Paginator, paginateInMemory, type WithPosition } from '../lib/pagination/paginator.ts';
import type { Authorizer } from './authorizer/authorizer.ts';
import { AUTHORIZER } from './authorizer/metalake-handle.ts';
import { type CheckInput, checkAll, checkOne, type SubjectInput } from './checks/check.ts';
import { Permissions } from './checks/permissions.ts';
import { lookupResources, lookupSubjects } from './checks/reverse-lookups.ts';
import type { StorageCredential } from './credential-vending/issuer.ts';
import { type CredentialsInput, vendCredentials } from './credential-vending/vend-credentials.ts';
import { requireDirectory } from './directory/entries.ts';
import { DirectoryReader } from './directory/reader.ts';
import { EngineChecker } from './engines/engine-checker.ts';
import type { IcebergFront } from './iceberg/front.ts';
import type { RequestContext } from './request-context.ts';
import { VisibleMetalake, type VisibleNode } from './visibility/metalake.ts';
import { parseNodeId } from './visibility/node-id.ts';

export interface Viewer {
  readonly name: string;
  readonly groups: readonly string[];
  readonly isServiceAdmin: boolean;
  readonly provider?: ProviderClaims;
}

/** Everything that a caller can ask. */
export class Queries {
  readonly #request: RequestContext;
  readonly #iceberg: IcebergFront;

  constructor(request: RequestContext, iceberg: IcebergFront) {
    this.#request = request;
    this.#iceberg = iceberg;
  }

  get viewer(): Viewer {
    const { user, groups, provider, key } = this.#request.identity;
    return {
      name: user,
      groups: groups.filter(isValidName),
      isServiceAdmin: !key && this.#request.dependencies.settings.serviceAdmins.includes(user),
      provider,
    };
  }

  /** A check whose no is a refusal. */
  async check(metalake: string, item: CheckInput): Promise<Decision> {
    return checkOne(await this.#openForChecks(metalake), item, 'SINGLE');
  }

  /** As `check`, where a no stops nobody. */
  async ask(metalake: string, item: CheckInput): Promise<Decision> {
    return checkOne(await this.#openForChecks(metalake), item, 'QUESTION');
  }

  async checkAll(
    metalake: string,
    items: readonly CheckInput[],
    subject?: SubjectInput | null,
  ): Promise<(Decision | LakegateError)[]> {
    return checkAll(await this.#openForChecks(metalake), items, subject);
  }

  async openEngineChecker(metalake: string): Promise<EngineChecker> {
    return new EngineChecker(await this.#openForChecks(metalake));
  }

  async loadPermissions(metalake: string, object: ObjectRef, subject: SubjectInput): Promise<Permissions> {
    const authorizer = await this.#openForChecks(metalake);
    return Permissions.load(authorizer, await authorizer.loadPath(authorizer.parse(object)), subject);
  }

  async lookupSubjects(metalake: string, action: Action, object: ObjectRef): Promise<Paginator<string>> {
    return lookupSubjects(await this.#openForChecks(metalake), action, object);
  }

  async lookupResources(
    metalake: string,
    action: Action,
    type: ObjectType,
    subject: SubjectInput,
  ): Promise<Paginator<ObjectRef>> {
    return lookupResources(await this.#openForChecks(metalake), action, type, subject);
  }

  /** It goes by the metalake's name, so that it can never be asked of the past or of a simulation. */
  async vendCredentials(metalake: string, input: CredentialsInput): Promise<readonly StorageCredential[]> {
    return vendCredentials(this.#request, this.#iceberg, (await this.requireMetalake(metalake))[AUTHORIZER], input);
  }

  async findMetalake(name: string): Promise<VisibleMetalake | undefined> {
    return VisibleMetalake.createIfVisible(await this.#request.openMetalake(parseName(name, 'metalake name')));
  }

  /** As `findMetalake`, but it throws: FORBIDDEN for a hidden and an absent one alike, unless authorization is off. */
  async requireMetalake(name: string): Promise<VisibleMetalake> {
    const seen = await this.findMetalake(name);
    if (seen) return seen;
    const authorizer = await this.#openForChecks(name);
    authorizer.requireMember();
    throw metalakeNotFound(authorizer.name);
  }

  /** The users and groups as a directory sees them. It takes SYNC_DIRECTORY, and throws as `requireMetalake` does. */
  async openDirectory(metalake: string): Promise<DirectoryReader> {
    const authorizer = (await this.requireMetalake(metalake))[AUTHORIZER];
    requireDirectory(authorizer);
    return new DirectoryReader(authorizer.facts);
  }

  /** Makes the request read the latest revision again from now on. */
  refresh(): void {
    this.#request.unpin();
  }

  listMetalakes(): Paginator<VisibleMetalake> {
    const { store, settings } = this.#request.dependencies;
    const { user, provider, key } = this.#request.identity;
    if (key) {
      const loadOwn = async (): Promise<VisibleMetalake[]> => {
        const own = VisibleMetalake.createIfVisible(await this.#request.pinRevision(key.metalakeId));
        return own ? [own] : [];
      };
      return paginateInMemory(loadOwn, ({ name }) => name);
    }
    const externalId = provider?.userExternalId;
    const member = settings.authorization ? (externalId === undefined ? { name: user } : { externalId }) : undefined;
    // Opening a metalake adds a user who comes for the first time.
    const signIn = (): Promise<unknown> =>
      Promise.all(provider?.addUserTo?.map((name) => this.#request.pinRevision(name)) ?? []);
    const take = async (count: number, after: string): Promise<WithPosition<VisibleMetalake>[]> => {
      await signIn();
      const names = await this.#request.waitWhileActive(store.names.listMetalakeNames(member, after, count));
      const seen = await Promise.all(
        names.map(async (name) => VisibleMetalake.createIfVisible(await this.#request.pinRevision(name))),
      );
      const page = seen.flatMap((item) => (item ? { item, position: item.name } : []));
      // One that was lost between the two reads must not cut the page short.
      const last = names.length === count && page.length < count ? names.at(-1) : undefined;
      return last === undefined ? page : [...page, ...(await take(count - page.length, last))];
    };
    return {
      fetch: take,
      count: () => signIn().then(() => this.#request.waitWhileActive(store.names.countMetalakes(member))),
    };
  }

  async findNode(text: string): Promise<VisibleNode | undefined> {
    const id = parseNodeId(text);
    return id && VisibleMetalake.createIfVisible(await this.#request.openMetalake(id.metalakeId))?.findNode(id);
  }

  async #openForChecks(metalake: string): Promise<Authorizer> {
    const name = parseName(metalake, 'metalake name');
    return (await this.#request.openMetalake(name)) ?? this.#request.openAbsent(name);
  }
}
