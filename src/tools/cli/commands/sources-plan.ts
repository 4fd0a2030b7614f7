import { connect } from '../../../connectors/connect.ts';
import { formatSourceError, isBug } from '../../../connectors/errors.ts';
import { planListing } from '../../../connectors/listing/print-plan.ts';
import { planSource } from '../../../connectors/reconciler/print-plan.ts';
import { isSqlSource, type Source } from '../../../connectors/source.ts';
import { readSourcesFile } from '../../../connectors/sources-file.ts';
import { CliError } from '../../../lib/errors.ts';
import { SettingsSource } from '../../../server/config/settings-source.ts';
import { AccessService } from '../../../services/access-service.ts';
import { escapeForTerminal, formatCount } from '../output/terminal.ts';
import { type DatabaseOptions, withStore } from '../with-store.ts';

const CACHE_MEGABYTES = 256;

const printRemark = (text: string): void => console.log(`-- ${escapeForTerminal(text)}`);

async function printPlan(source: Source, accessService: AccessService): Promise<void> {
  if (!isSqlSource(source)) return planListing(source, accessService.openSource(source), printRemark);
  let statements = 0;
  const printStatement = (sql: string): void => {
    statements++;
    console.log(`${escapeForTerminal(sql)};`);
  };
  const database = await connect(source, new AbortController().signal);
  await planSource(source, database, accessService.openSource(source), {
    remark: printRemark,
    statement: printStatement,
  }).finally(() => database.close());
  printRemark(statements === 0 ? 'Nothing to do.' : `${formatCount(statements, 'statement')}, none of them run.`);
}

/** Prints what discovery and pushdown would do. A source that fails does not keep the others from being shown. */
export async function runSourcesPlan(options: DatabaseOptions & { readonly sources?: string }): Promise<void> {
  const path = new SettingsSource(process.env, { LAKEGATE_SOURCES: options.sources }).get('LAKEGATE_SOURCES');
  if (path === undefined) throw new CliError('Name the file of sources with --sources or LAKEGATE_SOURCES.');
  const { sources } = readSourcesFile(path, process.env);
  if (sources.length === 0) return printRemark('The file lists no source.');
  await withStore(options, async (store) => {
    const settings = { serviceAdmins: [], authorization: true, groupOwners: false, sources };
    const accessService = new AccessService(store, { ...settings, cacheMegabytes: CACHE_MEGABYTES });
    for (const source of sources) {
      const title = `Catalog ${source.catalog} of metalake ${source.metalake}`;
      printRemark(title);
      await printPlan(source, accessService).catch((error: unknown) => {
        if (isBug(error)) throw error;
        console.error(`lakegate: ${escapeForTerminal(`${title}: ${formatSourceError(error)}`)}`);
        process.exitCode = 1;
      });
    }
  });
}
