import { setMaxListeners } from 'node:events';
import type { OwnPort, Protocol } from '../api/protocol/protocol.ts';
import { PROTOCOLS } from '../api/protocols.ts';
import { createIssuers } from '../connectors/cloud-credentials/issuers.ts';
import { AccessService } from '../services/access-service.ts';
import { startEmbeddedPostgres } from '../storage/embedded/index.ts';
import { Store } from '../storage/store.ts';
import { startAuthentication } from './authn/index.ts';
import { acceptKeys } from './authn/service-account-keys.ts';
import { isLoopback, type ListenAddress, type Settings } from './config/settings.ts';
import { ensureDemo } from './demo/load.ts';
import { Admission } from './http/admission.ts';
import { type Listener, listen } from './http/listener.ts';
import { configureMainListener, configureOwnListener } from './http/listener-configs.ts';
import { createRouter } from './http/router.ts';
import { startIcebergFronts } from './iceberg-fronts.ts';
import { startSyncWorkers } from './sync-workers.ts';
import { createLog, type Log } from './telemetry/log.ts';
import { Metrics } from './telemetry/metrics.ts';
import { RateLimitedLog } from './telemetry/rate-limited-log.ts';

interface OpenPort {
  readonly url: string;
  readonly banner: string;
}

/** A running Lakegate node. */
export interface Service {
  /** With no path. */
  readonly url: string;
  /** The protocols' own ports that are open, by protocol name. */
  readonly ownPorts: ReadonlyMap<string, OpenPort>;
  readonly hasDemo: boolean;
  /** Drains, then stops everything that was started. */
  stop(): Promise<void>;
}

/** The warning for a port that believes whoever connects, and that other machines can reach. */
export function findExposure(ownPort: OwnPort, { host, tls }: ListenAddress): string | undefined {
  if (!ownPort.trustsClient || tls || isLoopback(host)) return undefined;
  const remedy = ownPort.tlsSettingPrefix
    ? ` Set the ${ownPort.tlsSettingPrefix}_* settings to require mutual TLS.`
    : '';
  return `${ownPort.hostSetting.variable} is beyond loopback, so whoever can reach that port can learn anybody's access.${remedy}`;
}

/** Starts the database, the listeners and the sync workers. If one fails, those before it are stopped. */
export async function startService(
  settings: Settings,
  log: Log = createLog(settings),
  protocols: readonly Protocol[] = PROTOCOLS,
): Promise<Service> {
  const cleanUps: (() => Promise<void>)[] = [];
  async function stop(): Promise<void> {
    for (const cleanUp of cleanUps.splice(0).reverse())
      await cleanUp().catch((err: unknown) => log.error({ err }, 'Could not stop cleanly'));
  }

  async function ensureDatabase(): Promise<string> {
    if (settings.databaseUrl) return settings.databaseUrl;
    const postgres = await startEmbeddedPostgres(settings.dataDir, (line) => log.warn(line));
    cleanUps.push(() => postgres.stop());
    return postgres.url;
  }

  try {
    const store = await Store.open(await ensureDatabase());
    cleanUps.push(() => store.close());
    store.heads.clock.onJump = (ms) =>
      log.warn({ seconds: Math.round(ms / 1000) }, "The database's clock jumped, and temporary roles expire by it");
    const { findIssuer, close: closeIssuers } = createIssuers(settings.sources, settings.filesets);
    cleanUps.push(closeIssuers);
    const accessService = new AccessService(store, { ...settings, findIssuer });
    // Asked even without the demo: Prisma's first query loads its compiler, which would hold up every request for 150 ms.
    const isNew = await store.names.isNew();
    const hasDemo = settings.loadDemo && (await ensureDemo(accessService, isNew));
    // Decisions are asked for by name, so they are written whatever the level of the other lines.
    const decisionLog = settings.logDecisions ? log.child({}, { level: 'info' }) : undefined;
    const stopping = new AbortController();
    // Each open stream listens to it.
    setMaxListeners(0, stopping.signal);
    // Requests that are being drained may still need a provider's keys.
    const stopped = new AbortController();
    setMaxListeners(0, stopped.signal);
    cleanUps.push(async () => stopped.abort());
    const { authenticate, checkKeys } = startAuthentication(settings.auth, log, stopped.signal);
    const metrics = new Metrics(store, accessService, checkKeys);
    const { refusals } = accessService;
    const telemetry = { log, decisionLog, limitedLog: new RateLimitedLog(log), metrics, refusals };
    refusals.start((err) => telemetry.limitedLog.warn('refusals', { err }, 'Recent refusals could not be stored'));
    cleanUps.push(() => refusals.stop());
    cleanUps.push(await startIcebergFronts(settings.sources, accessService, telemetry.limitedLog));
    const admission = new Admission(metrics.load, settings.maxRequests);
    const deps = { accessService, telemetry, admission, checkKeys, readTimeoutSeconds: settings.readTimeoutSeconds };
    const listeners: Listener[] = [];
    cleanUps.push(async () => {
      stopping.abort();
      await Promise.all(listeners.map((each) => each.drain()));
    });
    const authenticateHeader = acceptKeys(accessService, authenticate);
    const mainConfig = configureMainListener(settings, protocols, accessService, authenticateHeader, stopping.signal);
    const main = await listen(settings, 'PORT or HOST', createRouter(deps, mainConfig), telemetry.limitedLog);
    listeners.push(main);
    const ownPorts = new Map<string, OpenPort>();
    for (const protocol of protocols) {
      const { name, ownPort } = protocol;
      const address = settings.ownPorts[name];
      if (!ownPort || !address) continue;
      const router = createRouter(deps, configureOwnListener(protocol, ownPort, accessService));
      const listener = await listen(
        address,
        `${ownPort.portSetting.variable} or ${ownPort.hostSetting.variable}`,
        router,
        telemetry.limitedLog,
      );
      listeners.push(listener);
      const exposure = findExposure(ownPort, address);
      if (exposure) log.warn(exposure);
      ownPorts.set(name, { url: listener.url, banner: ownPort.formatBanner(listener.url) });
    }
    cleanUps.push(startSyncWorkers(settings.sources, accessService, log));
    if (!settings.authorization)
      log.warn('LAKEGATE_AUTHORIZATION is false: every check is allowed and nothing is hidden.');
    return { url: main.url, ownPorts, hasDemo, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
