import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findFreePort } from '../../../../src/storage/embedded/postmaster.ts';
import { installOnce, run } from '../../../support/downloads.ts';
import type { Scope } from '../lake.ts';
import { startProgram } from '../programs.ts';

const PACKAGES = ['ceph-mon', 'ceph-osd', 'radosgw'];
const COMMAND_MS = 300_000;

export const ROLE_ARN = 'arn:aws:iam:::role/lake';
/** These may make buckets, and own what is in them. */
export const ADMIN_KEYS = { access_key: 'admin', secret_key: 'admin-secret' };
/** These may do nothing but assume the role, which may do everything. */
export const VENDOR_KEYS = { access_key: 'vendor', secret_key: 'vendor-secret' };

/** Why a test that needs Ceph cannot run, if it cannot. */
export function explainMissingCeph(): string | undefined {
  const isDebian12 = existsSync('/etc/debian_version') && readFileSync('/etc/debian_version', 'utf8').startsWith('12.');
  return isDebian12 ? undefined : "Ceph 16 comes from Debian 12's packages";
}

/** Unpacks Ceph, and whatever it requires that the system lacks. Installing it would add users and services. */
function installCeph(): Promise<string> {
  return installOnce('ceph-16', async (folder) => {
    const plan = await run('apt-get', ['install', '--simulate', '--no-install-recommends', ...PACKAGES]);
    // An upgrade has the installed version in brackets after the name.
    const missing = [...plan.stdout.matchAll(/^Inst (\S+) \(/gm)].map(([, name = '']) => name);
    await run('apt-get', ['download', '-qq', ...new Set([...PACKAGES, ...missing])], { cwd: folder });
    for (const name of readdirSync(folder)) {
      await run('dpkg', ['--extract', name, '.'], { cwd: folder });
      rmSync(join(folder, name));
    }
  });
}

/** One node that keeps its objects in memory, with no manager and no authentication between its daemons. */
function formatConfig(folder: string, libraries: string, id: string, monitor: string, port: number): string {
  return `[global]
fsid = ${id}
mon host = ${monitor}
public addr = 127.0.0.1
cluster addr = 127.0.0.1
ms bind msgr1 = false
auth cluster required = none
auth service required = none
auth client required = none
ms mon client mode = crc
run dir = ${folder}
crash dir = ${folder}
log file = ${folder}/$name.log
mon cluster log file = ${folder}/cluster.log
admin socket =
keyring = ${folder}/keyring
plugin dir = ${libraries}/ceph
erasure code dir = ${libraries}/ceph/erasure-code
osd class dir = ${libraries}/rados-classes
mon data = ${folder}/mon
mon data avail crit = 0
osd data = ${folder}/osd
osd objectstore = memstore
osd pool default size = 1
osd pool default pg num = 1
osd pool default pgp num = 1
osd crush chooseleaf type = 0
paxos propose interval = 0.05
rgw data = ${folder}
rgw frontends = beast endpoint=127.0.0.1:${port}
rgw thread pool size = 16
rgw s3 auth use sts = true
rgw sts key = 0123456789abcdef
[mon]
public addr = ${monitor}
`;
}

const formatPolicy = (statement: object) =>
  JSON.stringify({ Version: '2012-10-17', Statement: [{ Effect: 'Allow', ...statement }] });

/** Starts Ceph on loopback, and gives the address of its S3 and STS. It enforces session policies. */
export async function startCeph(scope: Scope): Promise<string> {
  const root = await installCeph();
  const folder = join(scope.folder, 'ceph');
  const triplet = readdirSync(join(root, 'usr', 'lib')).find((name) => name.endsWith('-linux-gnu')) ?? '';
  const libraries = join(root, 'usr', 'lib', triplet);
  const env = {
    CEPH_CONF: join(folder, 'ceph.conf'),
    LD_LIBRARY_PATH: [libraries, join(libraries, 'ceph'), join(root, 'lib', triplet), join(root, 'usr', 'lib')].join(
      ':',
    ),
    PYTHONPATH: join(root, 'usr', 'lib', 'python3', 'dist-packages'),
  };
  const [id, monitor, port] = [randomUUID(), `v2:127.0.0.1:${await findFreePort()}`, await findFreePort()];
  for (const name of ['mon', 'osd']) mkdirSync(join(folder, name), { recursive: true });
  writeFileSync(env.CEPH_CONF, formatConfig(folder, libraries, id, monitor, port));
  writeFileSync(join(folder, 'keyring'), '');

  const toPath = (name: string) => join(root, 'usr', 'bin', name);
  const options = { cwd: folder, env, timeout: COMMAND_MS };
  const call = (name: string, ...args: string[]) => run(toPath(name), args, options);
  const serve = (name: string, ...args: string[]) =>
    scope.keep(startProgram(folder, toPath(name), ['-f', ...args], env));
  await call('monmaptool', '--create', '--fsid', id, '--addv', 'a', `[${monitor}]`, 'monmap');
  await call('ceph-mon', '-i', 'a', '--mkfs', '--monmap', 'monmap');
  serve('ceph-mon', '-i', 'a');
  await run('/usr/bin/python3', ['-B', toPath('ceph'), 'osd', 'create'], options);
  await call('ceph-osd', '-i', '0', '--mkfs');
  serve('ceph-osd', '-i', '0');

  for (const { access_key: name, secret_key: secret } of [ADMIN_KEYS, VENDOR_KEYS]) {
    const keys = ['--access-key', name, '--secret', secret];
    await call('radosgw-admin', 'user', 'create', '--uid', name, '--display-name', name, ...keys);
  }
  const trust = formatPolicy({ Principal: { AWS: ['arn:aws:iam:::user/vendor'] }, Action: ['sts:AssumeRole'] });
  const rights = formatPolicy({ Action: ['s3:*'], Resource: ['arn:aws:s3:::*'] });
  await call('radosgw-admin', 'role', 'create', '--role-name=lake', '--assume-role-policy-doc', trust);
  await call('radosgw-admin', 'role-policy', 'put', '--role-name=lake', '--policy-name=all', '--policy-doc', rights);

  const gateway = serve('radosgw', '-n', 'client.rgw');
  const url = `http://127.0.0.1:${port}`;
  while (!(await fetch(url).catch(() => undefined))?.ok) {
    if (gateway.child.exitCode !== null) await gateway.readLine();
    await sleep(200);
  }
  return url;
}
