import type { DatabaseKind, PushdownMode } from '../core/sources.ts';
import { parseYamlName } from '../core/yaml-values.ts';
import type { Environment } from '../lib/environment.ts';
import { CliError } from '../lib/errors.ts';
import { parseSeconds } from '../lib/text/duration.ts';
import { readTlsPlan } from '../lib/tls-parameters.ts';
import { parseYaml } from '../lib/yaml/parse-yaml.ts';
import { readText } from '../lib/yaml/read-text.ts';
import { quoteUnlessUrl } from '../lib/yaml/suggest.ts';
import { omitEmpty, type YamlNode } from '../lib/yaml/yaml-node.ts';
import { readS3Settings } from './cloud-credentials/settings.ts';
import { readIcebergConnection } from './iceberg/settings.ts';
import { readMysqlTlsPlan } from './mysql/tls.ts';
import type { FilesetCatalog, Source, SqlSource } from './source.ts';
import { readTrinoConnection } from './trino/settings.ts';
import { expandVariables } from './variables.ts';

const MAX_FILE_BYTES = 4 * 1024 * 1024;
const KEYS = [
  'metalake',
  'catalog',
  'url',
  'trino',
  'iceberg',
  'pushdown',
  'discoverEvery',
  'dropVanished',
  'schemas',
  'accounts',
] as const;
const FILESET_KEYS = ['metalake', 'catalog', 's3'] as const;
const KINDS: Readonly<Record<string, DatabaseKind>> = {
  'postgres:': 'POSTGRESQL',
  'postgresql:': 'POSTGRESQL',
  'mysql:': 'MYSQL',
  'mariadb:': 'MYSQL',
};

function readUrl(node: YamlNode, env: Environment): Pick<SqlSource, 'url' | 'kind'> {
  const url = expandVariables(node, 'url', env);
  const kind = URL.canParse(url) ? KINDS[new URL(url).protocol] : undefined;
  if (!kind) node.fail('The url must be a postgresql:// or mysql:// address, with its password percent-encoded.');
  try {
    decodeURIComponent(url);
  } catch {
    node.fail('The url holds a "%" that starts no escape. Write it as %25.');
  }
  try {
    if (kind === 'MYSQL') readMysqlTlsPlan(url);
    else readTlsPlan(url, env);
  } catch (error) {
    if (!(error instanceof CliError)) throw error;
    node.fail(error.message);
  }
  return { url, kind };
}

function readPushdown(node: YamlNode | undefined): PushdownMode {
  const word = node?.toKeyword('pushdown setting', ['true', 'false', 'withdraw', 'yes', 'no', 'on', 'off']);
  if (word === 'withdraw') return 'WITHDRAW';
  return node?.toBoolean('pushdown setting') ? 'ON' : 'OFF';
}

function readPeriod(node: YamlNode | undefined): number {
  if (!node) return 60_000;
  const text = node.toText('period');
  return 1000 * (parseSeconds(text) ?? node.fail(`The period ${quoteUnlessUrl(text)} must be such as 30s, 5m or 1h.`));
}

function readAccounts(node: YamlNode | undefined): Map<string, string> {
  const users = new Map<string, string>();
  const mapped = new Set<string>();
  for (const [key, value] of node?.toPairs('accounts') ?? []) {
    const user = parseYamlName(key, 'user name');
    if (mapped.has(user)) key.fail(`The user ${user} is listed twice. Give their accounts as one list.`);
    mapped.add(user);
    if (value.toList().length === 0) key.fail(`The user ${user} is given no account.`);
    for (const item of value.toList()) {
      const account = parseYamlName(item, 'account name');
      if (users.has(account)) item.fail(`The account ${account} is user ${users.get(account)}'s already.`);
      users.set(account, user);
    }
  }
  return users;
}

function readSource(node: YamlNode, env: Environment): Source {
  const fields = node.toFields('source', KEYS);
  const requireField = (key: (typeof KEYS)[number]): YamlNode =>
    omitEmpty(fields[key]) ?? node.fail(`This source has no ${key}.`);
  const listed = fields.schemas?.toList().map((schema) => schema.toText('schema name'));
  // It could mean all or none.
  if (listed?.length === 0) fields.schemas?.fail('No schema is listed. For all of them, leave the key out.');
  const common = {
    metalake: parseYamlName(requireField('metalake'), 'metalake name'),
    catalog: parseYamlName(requireField('catalog'), 'catalog name'),
    pushdown: readPushdown(omitEmpty(fields.pushdown)),
    discoverEveryMs: readPeriod(omitEmpty(fields.discoverEvery)),
    dropVanished: omitEmpty(fields.dropVanished)?.toBoolean('dropVanished setting') ?? false,
  };
  const [trino, iceberg] = [omitEmpty(fields.trino), omitEmpty(fields.iceberg)];
  if (iceberg) {
    (omitEmpty(fields.url) ?? trino)?.fail('An Iceberg source has no url or trino. Its uri goes under iceberg.');
    omitEmpty(fields.accounts)?.fail('An Iceberg source has no accounts, since nothing is granted in it.');
    if (common.pushdown !== 'OFF')
      fields.pushdown?.fail('An Iceberg source has no pushdown. Engines come to Lakegate.');
    if (listed?.some((schema) => /[.:]/.test(schema)))
      fields.schemas?.fail("An Iceberg source's schemas are top-level namespaces, each with all that is nested in it.");
    return { ...common, kind: 'ICEBERG', iceberg: readIcebergConnection(iceberg, env), schemas: listed };
  }
  if (trino) {
    omitEmpty(fields.url)?.fail("A source has a url or a trino, not both. Trino's url goes under trino.");
    omitEmpty(fields.accounts)?.fail('A Trino source has no accounts, since nothing is granted in Trino.');
    if (common.pushdown !== 'OFF') fields.pushdown?.fail('A Trino source has no pushdown. Trino asks Lakegate itself.');
    const schemas = listed?.map((schema) => schema.toLowerCase());
    return { ...common, kind: 'TRINO', trino: readTrinoConnection(trino, common.catalog, env), schemas };
  }
  const { url, kind } = readUrl(omitEmpty(fields.url) ?? node.fail('This source has no url, trino or iceberg.'), env);
  const inUrl = kind === 'MYSQL' ? decodeURIComponent(new URL(url).pathname.slice(1)) : '';
  const schemas = listed ?? (inUrl ? [inUrl] : undefined);
  return { ...common, kind, url, schemas, users: readAccounts(fields.accounts) };
}

function readFilesetCatalog(node: YamlNode, env: Environment): FilesetCatalog {
  const fields = node.toFields('item of filesets', FILESET_KEYS);
  const requireField = (key: (typeof FILESET_KEYS)[number]): YamlNode =>
    omitEmpty(fields[key]) ?? node.fail(`This item of filesets has no ${key}.`);
  return {
    metalake: parseYamlName(requireField('metalake'), 'metalake name'),
    catalog: parseYamlName(requireField('catalog'), 'catalog name'),
    s3: readS3Settings(requireField('s3'), env),
  };
}

export interface SourcesFile {
  readonly sources: readonly Source[];
  readonly filesets: readonly FilesetCatalog[];
}

/** Reads the sources file. Throws a CliError with the line of the first mistake. */
export function readSourcesFile(path: string, env: Environment): SourcesFile {
  const fields = parseYaml(readText(path, MAX_FILE_BYTES), path).toFields('file', ['sources', 'filesets']);
  const taken = new Map<string, string>();
  const readList = <Item extends Source | FilesetCatalog>(
    list: YamlNode | undefined,
    what: string,
    read: (node: YamlNode, env: Environment) => Item,
  ): Item[] =>
    (list?.toList() ?? []).map((node) => {
      const item = read(node, env);
      const key = `${item.metalake}\n${item.catalog}`;
      if (taken.has(key)) node.fail(`The catalog ${item.catalog} has ${taken.get(key)} already.`);
      taken.set(key, `${what} on line ${node.line}`);
      return item;
    });
  return {
    sources: readList(fields.sources, 'a source', readSource),
    filesets: readList(fields.filesets, 'a role', readFilesetCatalog),
  };
}
