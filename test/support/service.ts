import { inject } from 'vitest';
import { readSettings } from '../../src/server/config/settings.ts';
import { startService } from '../../src/server/start-service.ts';
import type { Log } from '../../src/server/telemetry/log.ts';
import { createMigratedDatabase } from './database.ts';
import { sendAs } from './http.ts';

declare module 'vitest' {
  interface ProvidedContext {
    pipeline: 'compiled' | 'interpreted';
  }
}

interface Extras {
  log?: Log;
  demo?: boolean;
}

/** The real service over HTTP, in this process, on a new database unless `env` names one. */
export async function startTestService(env: Record<string, string> = {}, { log, demo = false }: Extras = {}) {
  const databaseUrl = env.DATABASE_URL ?? (await createMigratedDatabase());
  const defaults = {
    PORT: '0',
    LAKEGATE_FAST_LANE_AFTER: inject('pipeline') === 'compiled' ? '1' : '0',
    LAKEGATE_SERVICE_ADMINS: 'admin',
    LAKEGATE_LOG_LEVEL: 'error',
    DATABASE_URL: databaseUrl,
    // A test that brings its own database may count or hold statements, which a write in the background would disturb.
    ...(env.DATABASE_URL && { LAKEGATE_REFUSAL_DAYS: '0' }),
  };
  const service = await startService({ ...readSettings({ ...defaults, ...env }), loadDemo: demo }, log);
  const url = `${service.url}/graphql`;
  const send = (user: string | null, query: string, variables?: object) => sendAs(url, user, query, variables);
  return { url, trinoUrl: service.ownPorts.get('trino')?.url, databaseUrl, send, stop: service.stop };
}

export type TestService = Awaited<ReturnType<typeof startTestService>>;
