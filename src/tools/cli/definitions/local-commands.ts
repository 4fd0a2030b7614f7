import { type Command, Option } from 'commander';
import type { Flags } from '../../../server/config/settings-source.ts';
import { ROWS, toFlag } from '../../../server/config/settings-table.ts';
import type { TokenOptions } from '../commands/token.ts';
import type { TrinoConfigOptions } from '../commands/trino-config.ts';
import { appendGroups } from './groups-option.ts';

// The commands that call no server: they run one, or work on its settings or its database.

export function addServe(program: Command): void {
  const command = program.command('serve').description('run the gateway');
  const flags: { -readonly [Name in keyof Flags]: string } = {};
  const secrets: string[] = [];
  for (const [variable, { argument, help, fallback }] of ROWS) {
    if (argument === undefined) {
      secrets.push(`  ${variable.padEnd(21)}${help}`);
      continue;
    }
    const notes = fallback === undefined ? variable : `${variable}, default ${fallback}`;
    const option = new Option(`${toFlag(variable)} ${argument}`, `${help} (${notes})`);
    command.addOption(option).on(`option:${option.name()}`, (value: string | null) => {
      flags[variable] = value ?? 'true';
    });
  }
  command
    .addHelpText('after', `\nA flag overrides its variable. Secrets have no flag:\n${secrets.join('\n')}`)
    .action(async () => (await import('../commands/serve.ts')).runServe(flags));
}

export function addToken(program: Command): void {
  program
    .command('token')
    .description('print a bearer token signed with LAKEGATE_JWT_SECRET')
    .argument('<user>', 'the user that the token names')
    .option('--groups <names>', 'the groups that it names, comma-separated', appendGroups)
    .option('--expires-in <duration>', 'its lifetime, such as 90s, 15m, 12h or 30d', '1h')
    .action(async (user: string, options: TokenOptions) =>
      (await import('../commands/token.ts')).runToken(user, options),
    );
}

export function addSchema(program: Command): void {
  program
    .command('schema')
    .description('print the SDL of the federation subgraph; it needs no server')
    .option('--namespace <Prefix>', "the server's namespace (LAKEGATE_NAMESPACE)")
    .action(async (options: { namespace?: string }) => (await import('../commands/schema.ts')).runSchema(options));
}

export function addTrinoCommands(program: Command): void {
  program
    .command('trino')
    .description('set Trino up')
    .command('config')
    .description("print Trino's etc/access-control.properties for a metalake; it needs no server")
    .argument('<metalake>', "the metalake's name")
    .option('--url <url>', 'where Trino reaches the Trino port; by default, as the LAKEGATE_TRINO_* variables say')
    .option('--key-store <file>', "for mutual TLS, Trino's key and certificate (default: etc/lakegate-client.pem)")
    .option(
      '--trust-store <file>',
      "for mutual TLS, the authority of Lakegate's certificate (default: etc/lakegate-ca.pem)",
    )
    .action(async (metalake: string, options: TrinoConfigOptions) =>
      (await import('../commands/trino-config.ts')).runTrinoConfig(metalake, options),
    );
}

const DATABASE_HELP =
  '\nIt works on the database itself: that of DATABASE_URL, or else the embedded one in the data folder.';

const DATA_DIR = ['--data-dir <folder>', 'the data folder (LAKEGATE_DATA_DIR)'] as const;

export function addAdminCommands(program: Command): void {
  program
    .command('history')
    .description('manage the kept history')
    .command('prune')
    .description('delete the history of every metalake from before a date; present answers do not change')
    .requiredOption('--before <date>', 'a day in UTC (2031-01-31), or a time with its offset (2031-01-31T09:00:00Z)')
    .option(...DATA_DIR)
    .addHelpText('after', DATABASE_HELP)
    .action(async (options: { before: string; dataDir?: string }) =>
      (await import('../commands/history-prune.ts')).runHistoryPrune(options),
    );
  program
    .command('sources')
    .description('work with the databases that catalogs are bound to')
    .command('plan')
    .description('print the statements that pushdown would run now, without running them')
    .option('--sources <file>', 'the file that lists them (LAKEGATE_SOURCES)')
    .option(...DATA_DIR)
    .addHelpText('after', DATABASE_HELP)
    .action(async (options: { sources?: string; dataDir?: string }) =>
      (await import('../commands/sources-plan.ts')).runSourcesPlan(options),
    );
  program
    .command('recover-owner')
    .description('make a user the owner of a metalake whose owner is gone, and write that to its audit log')
    .argument('<metalake>', "the metalake's name")
    .argument('<user>', 'the new owner, who is added or enabled if need be')
    .option('--external-id <id>', 'their externalId, where their provider signs in by it')
    .option(...DATA_DIR)
    .addHelpText('after', DATABASE_HELP)
    .action(async (metalake: string, user: string, options: { dataDir?: string; externalId?: string }) =>
      (await import('../commands/recover-owner.ts')).runRecoverOwner(metalake, user, options),
    );
}
