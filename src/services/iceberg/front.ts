import { setTimeout as sleep } from 'node:timers/promises';
import { LakegateError } from '../../core/errors.ts';
import { parseName } from '../../core/names.ts';
import type { Dependencies, RequestContext } from '../request-context.ts';
import { IcebergCatalog } from './catalog.ts';
import { toContainer } from './identifier.ts';
import { settleIdle } from './intents.ts';
import { toSourceActor } from './learn.ts';
import { ensureNestedCatalog } from './records.ts';
import { Session } from './session.ts';
import { type FrontBinding, FrontSource } from './source.ts';

const SETTLE_EVERY_MS = 2000;
const PRUNE_EVERY_ROUNDS = 1800;

/** Without nested schemas, a DENY on the namespace `a` would not reach `a.b`. A discovery may not have turned them on yet. */
async function ensureNesting(session: Session, request: RequestContext): Promise<boolean> {
  const { target } = await session.loadPath(toContainer([]));
  if (target.nestedSchemas) return false;
  const author = { ...session.toDetails([]), actor: toSourceActor(session.catalog), operation: 'discover' };
  await session.source.write(author, (write) => ensureNestedCatalog(write, target));
  request.unpin();
  return true;
}

/** The Iceberg sources of one node. */
export class IcebergFront {
  readonly #dependencies: Dependencies;
  readonly #sources: FrontSource[] = [];

  constructor(dependencies: Dependencies) {
    this.#dependencies = dependencies;
  }

  /** Serves a catalog, and settles the changes that any node has left open in it, until `signal` aborts. */
  async serve(binding: FrontBinding, signal: AbortSignal): Promise<void> {
    const source = new FrontSource(this.#dependencies, binding);
    this.#sources.push(source);
    for (let round = 1; !signal.aborted; round++) {
      await settleIdle(source).catch(binding.onError);
      if (round % PRUNE_EVERY_ROUNDS === 0) await source.locations.removeExpired().catch(binding.onError);
      await sleep(SETTLE_EVERY_MS, undefined, { signal }).catch(() => {});
    }
  }

  find(metalake: string, catalog: string): FrontSource | undefined {
    return this.#sources.find(({ binding }) => binding.metalake === metalake && binding.catalog === catalog);
  }

  /** A catalog with no source opens too, so that an outsider cannot tell. */
  async openSession(
    request: RequestContext,
    metalakeName: string,
    catalogName: string,
    operation: string,
  ): Promise<Session> {
    const [metalake, catalog] = [parseName(metalakeName, 'metalake name'), parseName(catalogName, 'catalog name')];
    const target = { metalake, catalog, operation, source: this.find(metalake, catalog) };
    const session = await Session.open(request, target);
    if (!target.source || !session.snapshot || !session.authorizer.isMember || !(await ensureNesting(session, request)))
      return session;
    const nested = await Session.open(request, target);
    if ((await nested.loadPath(toContainer([]))).target.nestedSchemas) return nested;
    throw new LakegateError('UNAVAILABLE', `The catalog ${catalog} is being changed. Nothing was done; try again.`);
  }

  async openCatalog(
    request: RequestContext,
    metalake: string,
    catalog: string,
    operation: string,
  ): Promise<IcebergCatalog> {
    return new IcebergCatalog(await this.openSession(request, metalake, catalog, operation));
  }
}
