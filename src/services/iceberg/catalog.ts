import { type Commit, commitRelation, commitTransaction } from './commit.ts';
import { type CreateInput, createRelation, type RegisterInput, registerRelation } from './create.ts';
import { loadCredentials } from './credentials.ts';
import { drop, unregisterTable } from './drop.ts';
import { noSuchWarehouse } from './errors.ts';
import { type Container, type Identifier, type Relation, type RelationType, toContainer } from './identifier.ts';
import { listNamespaces, listRelations } from './lists.ts';
import { type LoadOptions, loadRelation, reportMetrics, requireExistence } from './load.ts';
import type { Properties } from './metadata.ts';
import { createNamespace, loadNamespace, updateProperties } from './namespaces.ts';
import { renameRelation } from './rename.ts';
import type { Session } from './session.ts';
import { keepHarmless } from './storage-access.ts';
import type { Namespace, UpstreamConfig } from './upstream.ts';

/** What a client may know of the upstream's configuration. */
export interface ClientConfig extends Omit<UpstreamConfig, 'separator'> {
  /** Whether storage credentials are vended. */
  readonly vends: boolean;
}

/** What one caller can do in a catalog with an Iceberg source. Each method authorizes, and a Buffer is the JSON to answer with. */
export class IcebergCatalog {
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  async loadConfig(): Promise<ClientConfig> {
    const catalog = toContainer([]);
    if (!this.#session.record(await this.#session.decide('LOAD', catalog), catalog)) throw noSuchWarehouse();
    const { upstream, issuer, vends } = this.#session.source;
    const { defaults, overrides, endpoints } = await upstream.loadConfig();
    return {
      defaults: { ...keepHarmless(defaults), ...issuer?.clientConfig },
      overrides: keepHarmless(overrides),
      endpoints,
      vends,
    };
  }

  listNamespaces(parent: Namespace, signal: AbortSignal): Promise<Buffer> {
    return listNamespaces(this.#session, parent, signal);
  }

  createNamespace(id: Container, properties: Properties): Promise<Buffer> {
    return createNamespace(this.#session, id, properties);
  }

  loadNamespace(id: Container, signal: AbortSignal): Promise<Buffer> {
    return loadNamespace(this.#session, id, signal);
  }

  updateProperties(id: Container, updates: Properties, body: Buffer): Promise<Buffer> {
    return updateProperties(this.#session, id, updates, body);
  }

  list(type: RelationType, namespace: Namespace, signal: AbortSignal): Promise<Buffer> {
    return listRelations(this.#session, type, namespace, signal);
  }

  requireExistence(id: Identifier, signal: AbortSignal): Promise<void> {
    return requireExistence(this.#session, id, signal);
  }

  load(relation: Relation, options: LoadOptions): Promise<Buffer> {
    return loadRelation(this.#session, relation, options);
  }

  loadCredentials(table: Relation, signal: AbortSignal): Promise<Buffer> {
    return loadCredentials(this.#session, table, signal);
  }

  create(input: CreateInput): Promise<Buffer> {
    return createRelation(this.#session, input);
  }

  register(input: RegisterInput): Promise<Buffer> {
    return registerRelation(this.#session, input);
  }

  commit(commit: Commit): Promise<Buffer> {
    return commitRelation(this.#session, commit);
  }

  commitTransaction(commits: readonly Commit[], body: Buffer): Promise<void> {
    return commitTransaction(this.#session, commits, body);
  }

  rename(from: Relation, to: Relation): Promise<void> {
    return renameRelation(this.#session, from, to);
  }

  drop(id: Identifier, purges: boolean = false): Promise<void> {
    return drop(this.#session, id, purges);
  }

  unregister(table: Relation): Promise<Buffer> {
    return unregisterTable(this.#session, table);
  }

  reportMetrics(table: Relation, body: Buffer): Promise<void> {
    return reportMetrics(this.#session, table, body);
  }
}
