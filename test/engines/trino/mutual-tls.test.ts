import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runCommand } from '../../e2e/tools/support.ts';
import { createAuthority } from '../../support/certificates.ts';
import { Client } from '../../support/client.ts';
import { TRAVERSAL_GRANT, useService } from '../../support/fixture.ts';
import { BIN } from '../../support/process.ts';
import { useTrino } from './trino.ts';

// Both the URL and the properties file have to escape something.
const METALAKE = 'lac d’été/1';

const authority = createAuthority();
const server = authority.issue('server', 'IP:127.0.0.1');
const service = useService(() => ({
  LAKEGATE_TRINO_PORT: '0',
  LAKEGATE_TRINO_TLS_CERT: server.cert,
  LAKEGATE_TRINO_TLS_KEY: server.key,
  LAKEGATE_TRINO_TLS_CLIENT_CA: authority.cert,
  LAKEGATE_TRINO_TLS_CLIENT_NAMES: 'trino.example.com',
}));
const admin = new Client(service, METALAKE, 'admin');
const run = (user: string, ...args: string[]) => runCommand(service.getService(), args, user);

const getTrino = useTrino(async () => {
  await admin.createMetalake();
  const { cert, key } = authority.issue('trino', 'DNS:trino.example.com');
  const keyStore = `${cert} with\\key.pem`;
  writeFileSync(keyStore, readFileSync(key, 'utf8') + readFileSync(cert, 'utf8'));
  const flags = [
    '--url',
    String(service.getService().trinoUrl),
    '--key-store',
    keyStore,
    '--trust-store',
    authority.cert,
  ];
  return {
    accessControl: execFileSync(process.execPath, [BIN, 'trino', 'config', METALAKE, ...flags], { encoding: 'utf8' }),
  };
});

test('with the printed file Trino asks over mutual TLS, and its user can look up why a query was refused', async () => {
  const trino = getTrino();
  await trino.query('admin', 'CREATE TABLE memory.default.orders AS SELECT 1 AS id');
  await admin.create('CATALOG memory', 'SCHEMA memory.default', 'TABLE memory.default.orders');
  await admin.addUsers('kim');
  await admin.grantThroughRole('kim', 'readers', TRAVERSAL_GRANT);
  expect(await trino.tryQuery('kim', 'SELECT * FROM memory.default.orders')).toBe(false);

  const missing = { privilege: 'SELECT_TABLE', object: { type: 'TABLE', fullName: 'memory.default.orders' } };
  expect(JSON.parse((await run('kim', 'refusals', METALAKE, '--json')).stdout)).toContainEqual(
    expect.objectContaining({
      protocol: 'trino',
      operation: 'SelectFromColumns',
      reason: 'NOT_GRANTED',
      missing: [missing],
    }),
  );
  await admin.grant('readers', 'ALLOW SELECT_TABLE ON TABLE memory.default.orders');
  expect(await trino.query('kim', 'SELECT * FROM memory.default.orders')).toEqual([[1]]);
});
