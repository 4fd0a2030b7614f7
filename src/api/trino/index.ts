import { LakegateError } from '../../core/errors.ts';
import type { Protocol } from '../protocol/protocol.ts';
import { createRouteHandler } from '../protocol/routes.ts';
import { answerBatch, answerOne } from './answer.ts';

/**
 * Stands in for the Open Policy Agent behind Trino's OPA access control.
 *
 * @see https://trino.io/docs/current/security/opa-access-control.html
 */
export const trino: Protocol = {
  name: 'trino',
  contentType: 'application/json; charset=utf-8',
  ownPort: {
    portSetting: {
      variable: 'LAKEGATE_TRINO_PORT',
      help: "serve Trino's OPA access control on this port",
    },
    hostSetting: { variable: 'LAKEGATE_TRINO_HOST', help: "the address of Trino's port" },
    tlsSettingPrefix: 'LAKEGATE_TRINO_TLS',
    // Trino can send a client certificate, but no credentials of its user.
    trustsClient: true,
    notFoundHint: 'This port serves /trino/METALAKE/allow and /trino/METALAKE/batch.',
    formatBanner: (url) => `Trino's access control is at ${url}/trino/METALAKE/allow`,
  },
  // Room for a listing of 250,000 tables with long names.
  maxBodyBytes: 64 * 1024 * 1024,
  readsLargeBodies: true,
  matches: (path) => path.startsWith('/trino/'),
  handle: createRouteHandler(
    [
      ['POST', '/trino/:metalake/allow', answerOne],
      ['POST', '/trino/:metalake/batch', answerBatch],
    ],
    () => Promise.reject(new LakegateError('NOT_FOUND', 'POST to /trino/METALAKE/allow or /trino/METALAKE/batch.')),
  ),
  formatError: ({ status, code = 'INTERNAL_SERVER_ERROR', message }) => ({ status, body: { code, message } }),
};
