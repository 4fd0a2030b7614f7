import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { CliError } from '../../lib/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { SettingsSource } from './settings-source.ts';
import type { TlsSettingPrefix } from './settings-table.ts';

/** A file, with the setting that names it. */
interface TlsFile {
  readonly variable: string;
  readonly path: string;
}

export interface MutualTlsSettings {
  readonly certificate: TlsFile;
  readonly key: TlsFile;
  readonly clientCa: TlsFile;
  /** In lower case. Undefined accepts every certificate that the clients' authority has signed. */
  readonly clientNames: readonly string[] | undefined;
}

/** The files' text, under the names of Node's options. */
export interface TlsMaterial {
  readonly cert: string;
  readonly key: string;
  readonly ca: string;
}

const MAX_FILE_BYTES = 1024 * 1024;
const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

/** Undefined if none of the settings is given. Some without the rest is an error, since the port would be open to all. */
export function readMutualTls(source: SettingsSource, prefix: TlsSettingPrefix): MutualTlsSettings | undefined {
  const clientNames = source.get(`${prefix}_CLIENT_NAMES`);
  const variables = [`${prefix}_CERT`, `${prefix}_KEY`, `${prefix}_CLIENT_CA`] as const;
  if (!clientNames && variables.every((variable) => source.get(variable) === undefined)) return undefined;
  function requireFile(variable: (typeof variables)[number]): TlsFile {
    const path = source.get(variable);
    if (path !== undefined) return { variable, path };
    throw new CliError(`${variable} is not set, and mutual TLS requires a certificate, its key and the clients' CA.`);
  }
  const [certificate, key, clientCa] = variables;
  return { certificate: requireFile(certificate), key: requireFile(key), clientCa: requireFile(clientCa), clientNames };
}

function badFile({ variable, path }: TlsFile, fault: string): CliError {
  return new CliError(`${variable} is ${quoteForMessage(path)}, which ${fault}.`);
}

function readText(file: TlsFile): string {
  try {
    const stats = statSync(file.path);
    if (stats.isFile() && stats.size <= MAX_FILE_BYTES) return readFileSync(file.path, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw badFile(file, code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`);
  }
  throw badFile(file, 'is not a file of at most 1 MiB');
}

function parseCertificates(file: TlsFile, text: string): [X509Certificate, ...X509Certificate[]] {
  const [first, ...rest] = (text.match(PEM_CERTIFICATE) ?? []).map((pem) => {
    try {
      return new X509Certificate(pem);
    } catch {
      throw badFile(file, 'holds a damaged certificate');
    }
  });
  if (!first) throw badFile(file, 'holds no PEM certificate');
  return [first, ...rest];
}

function parseKey(file: TlsFile, text: string): KeyObject {
  if (text.includes('ENCRYPTED')) throw badFile(file, 'is encrypted: give a key that has no passphrase');
  try {
    return createPrivateKey(text);
  } catch {
    throw badFile(file, 'holds no PEM private key');
  }
}

/** Throws unless one of the certificates is valid now. */
function requireCurrent(file: TlsFile, certificates: readonly X509Certificate[]): void {
  const faults = certificates.map(({ validFrom, validTo }) => {
    const [from, to] = [new Date(validFrom), new Date(validTo)];
    if (Date.now() < from.getTime()) return `is not valid until ${from.toISOString()}`;
    return Date.now() > to.getTime() ? `expired at ${to.toISOString()}` : undefined;
  });
  if (!faults.includes(undefined)) throw badFile(file, `holds a certificate that ${faults[0]}`);
}

/** Reads the files. Throws a CliError that names the setting whose file is unfit. */
export function loadTlsMaterial({ certificate, key, clientCa }: MutualTlsSettings): TlsMaterial {
  const material = { cert: readText(certificate), key: readText(key), ca: readText(clientCa) };
  const [own] = parseCertificates(certificate, material.cert);
  requireCurrent(certificate, [own]);
  if (!own.checkPrivateKey(parseKey(key, material.key)))
    throw badFile(key, `is not the key of the first certificate in ${certificate.variable}`);
  requireCurrent(clientCa, parseCertificates(clientCa, material.ca));
  try {
    createSecureContext(material);
  } catch (error) {
    throw badFile(certificate, `OpenSSL refuses: ${error instanceof Error ? error.message : error}`);
  }
  return material;
}
