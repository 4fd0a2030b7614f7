import { isIPv6 } from 'node:net';
import { parseName } from '../../../core/names.ts';
import { CliError } from '../../../lib/errors.ts';
import { SettingsSource } from '../../../server/config/settings-source.ts';
import { publicUrl } from '../../../server/config/settings-values.ts';
import { buildAccessControlFile } from '../../trino/access-control-file.ts';
import { writeOut } from '../output/terminal.ts';

export interface TrinoConfigOptions {
  readonly url?: string;
  readonly keyStore?: string;
  readonly trustStore?: string;
}

const USUAL_PORT = 4001;

/** The port's address by the server's own settings. */
function readUrl(isTlsAskedFor: boolean): string {
  const source = new SettingsSource(process.env);
  const [host, port = USUAL_PORT] = [source.get('LAKEGATE_TRINO_HOST'), source.get('LAKEGATE_TRINO_PORT')];
  if (host === '0.0.0.0' || host === '::' || port === 0)
    throw new CliError(
      'LAKEGATE_TRINO_HOST and LAKEGATE_TRINO_PORT do not say where Trino reaches the port: give --url.',
    );
  const scheme = isTlsAskedFor || source.has('LAKEGATE_TRINO_TLS_CERT') ? 'https' : 'http';
  return `${scheme}://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

function parseUrl(text: string): string {
  const result = publicUrl.safeParse(text);
  if (result.success) return result.data;
  throw new CliError(
    '--url must be an http or https URL with no user, query or fragment, such as https://lakegate.example.com:4001.',
  );
}

export async function runTrinoConfig(name: string, options: TrinoConfigOptions): Promise<void> {
  const metalake = parseName(name, 'metalake name');
  if (metalake === '.' || metalake === '..')
    throw new CliError(`A metalake called "${metalake}" cannot be named in a URL.`);
  const { keyStore = 'etc/lakegate-client.pem', trustStore = 'etc/lakegate-ca.pem' } = options;
  if (!keyStore.trim() || !trustStore.trim()) throw new CliError('--key-store and --trust-store cannot be empty.');
  const isTlsAskedFor = options.keyStore !== undefined || options.trustStore !== undefined;
  const url = options.url === undefined ? readUrl(isTlsAskedFor) : parseUrl(options.url);
  const isTls = url.startsWith('https:');
  if (isTlsAskedFor && !isTls) throw new CliError('--key-store and --trust-store require an https --url.');
  await writeOut(buildAccessControlFile({ url, metalake, tls: isTls ? { keyStore, trustStore } : undefined }));
}
