import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll } from 'vitest';
import { chooseOsUser } from '../../src/storage/embedded/os-user.ts';

/** A self-signed certificate for 127.0.0.1 alone, which is its own authority. It lasts as long as the file's tests. */
export function createCertificate() {
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-tls-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(' ');
  execFileSync('openssl', [...request, '-out', cert, '-keyout', key], { stdio: 'pipe' });
  chmodSync(folder, 0o755);
  const account = chooseOsUser();
  if (account) chownSync(key, account.uid, account.gid);
  return { cert, key };
}

/** An authority that issues certificates, which last as long as the file's tests. */
export function createAuthority() {
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-ca-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  function create(name: string, ...more: string[]) {
    const [cert, key] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30'.split(' ');
    execFileSync('openssl', [...request, '-subj', `/CN=${name}`, '-out', cert, '-keyout', key, ...more], {
      stdio: 'pipe',
    });
    return { cert, key };
  }
  const own = create(basename(folder));
  const signed = ['-CA', own.cert, '-CAkey', own.key, '-addext', 'basicConstraints=CA:FALSE'];
  return {
    cert: own.cert,
    /** `altName` is as in `IP:127.0.0.1`. The same name gives the same paths. */
    issue: (name: string, altName?: string) =>
      create(name, ...signed, ...(altName ? ['-addext', `subjectAltName=${altName}`] : [])),
  };
}
