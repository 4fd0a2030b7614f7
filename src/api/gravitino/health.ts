import { LakegateError } from '../../core/errors.ts';
import type { ProtocolRequest } from '../protocol/protocol.ts';
import type { Route } from '../protocol/routes.ts';
import { toEnumCase } from './responses.ts';

// As in Gravitino, these need no credentials. They reveal no names.

const CHECKS = {
  httpServer: async (): Promise<boolean> => true,
  async entityStore(request: ProtocolRequest): Promise<boolean> {
    try {
      await request.ping();
      return true;
    } catch (error) {
      if (error instanceof LakegateError && error.code === 'UNAVAILABLE') return false;
      throw error;
    }
  },
};

function defineProbe(path: string, ...names: (keyof typeof CHECKS)[]): Route {
  return [
    'GET',
    `/api${path}`,
    async (request) => {
      const results = await Promise.all(names.map(async (name) => ({ name, isUp: await CHECKS[name](request) })));
      const toStatus = (isUp: boolean): string => toEnumCase(request, isUp ? 'UP' : 'DOWN');
      const isHealthy = results.every(({ isUp }) => isUp);
      const checks = results.map(({ name, isUp }) => ({ name, status: toStatus(isUp), details: {} }));
      return { status: isHealthy ? 200 : 503, body: { code: 0, status: toStatus(isHealthy), checks } };
    },
  ];
}

export const HEALTH_ROUTES: readonly Route[] = [
  defineProbe('/health', 'httpServer', 'entityStore'),
  defineProbe('/health/live', 'httpServer'),
  defineProbe('/health/ready', 'entityStore'),
];
