import type { Command } from 'commander';
import type { ApplyOptions } from '../commands/apply.ts';
import type { InspectTokenOptions } from '../commands/inspect-token.ts';
import type { KeyArguments } from '../commands/keys.ts';
import type { PlanOptions } from '../commands/plan.ts';
import type { RefusalsOptions } from '../commands/refusals.ts';
import type { CheckArguments, QueryOptions } from '../query-arguments.ts';
import { appendGroups } from './groups-option.ts';

// The commands that call a server through its API, and `test`, which shares their file format.

const SERVER_HELP = `
It calls the server at LAKEGATE_URL (by default http://127.0.0.1:4000), with LAKEGATE_TOKEN or, under simple
authentication, as LAKEGATE_USER. With neither it uses LAKEGATE_CLIENT_ID, LAKEGATE_CLIENT_SECRET and
LAKEGATE_CLIENT_ISSUER, or else what \`lakegate login\` has stored.`;
const FILE = ['<file>', 'a YAML or JSON file, as `export` prints it'] as const;
const METALAKE = ['<metalake>', "the metalake's name"] as const;
const JSON_OUTPUT = ['--json', 'print JSON, for scripts'] as const;
const GROUPS = ['--groups <names>', "the groups of the user's token, comma-separated", appendGroups] as const;

function addRemoteCommand(program: Command, name: string, description: string, more: string = ''): Command {
  return program
    .command(name)
    .description(description)
    .addHelpText('after', SERVER_HELP + more);
}

function addPlanArguments(command: Command): Command {
  return command
    .argument(...FILE)
    .option('--prune', 'remove what the file does not mention')
    .option('--all', 'show every line of a long plan');
}

function addCheckArguments(command: Command): Command {
  return command
    .argument(...METALAKE)
    .argument('<action>', 'such as read')
    .argument('<type>', 'such as table')
    .argument('<name>', "the object's full name, such as hive.sales.orders")
    .option(...JSON_OUTPUT);
}

export function addSignInCommands(program: Command): void {
  program
    .command('login')
    .description('sign in to the server at LAKEGATE_URL, through its identity provider')
    .action(async () => (await import('../commands/login.ts')).runLogin());
  program
    .command('logout')
    .description('forget and revoke the login to the server at LAKEGATE_URL')
    .action(async () => (await import('../commands/logout.ts')).runLogout());
  addRemoteCommand(program, 'whoami', 'say who the server takes you for')
    .option(...JSON_OUTPUT)
    .action(async (options: { json?: boolean }) => (await import('../commands/whoami.ts')).runWhoami(options));
}

export function addManifestCommands(program: Command): void {
  addRemoteCommand(
    program,
    'export',
    'print a metalake as one YAML file',
    ' Gravitino is called with GRAVITINO_TOKEN or GRAVITINO_USER.',
  )
    .argument(...METALAKE)
    .option('--from-gravitino <url>', 'read it from a running Gravitino instead')
    .action(async (metalake: string, options: { fromGravitino?: string }) =>
      (await import('../commands/export.ts')).runExport(metalake, options),
    );
  addPlanArguments(
    addRemoteCommand(
      program,
      'plan',
      'show what a file would change, and who gains and loses what',
      ' It exits with 0 for no change, 2 for changes and 1 for an error.',
    ),
  )
    .option('--markdown', 'print it for a pull request')
    .action(async (file: string, options: PlanOptions) => (await import('../commands/plan.ts')).runPlan(file, options));
  addPlanArguments(addRemoteCommand(program, 'apply', 'make a metalake match a file'))
    .option('-y, --yes', 'do not ask first')
    .option(
      '--if-revision <number>',
      'refuse unless the metalake is at this revision, as a plan gave it; 0 is none yet',
    )
    .action(async (file: string, options: ApplyOptions) =>
      (await import('../commands/apply.ts')).runApply(file, options),
    );
  program
    .command('test')
    .description('check a file and its expectations; it needs no server')
    .argument(...FILE)
    .action(async (file: string) => (await import('../commands/test.ts')).runTest(file));
}

export function addQueryCommands(program: Command): void {
  type Arguments = [...CheckArguments, options: QueryOptions];
  addCheckArguments(
    addRemoteCommand(
      program,
      'check',
      'say whether a user may do something, and why',
      ' It exits with 0 for yes, 2 for no and 1 for an error.',
    ),
  )
    .option('--user <name>', 'whom to ask about, if not yourself')
    .option(...GROUPS)
    .action(async (...[metalake, action, type, name, options]: Arguments) =>
      (await import('../commands/check.ts')).runCheck([metalake, action, type, name], options),
    );
  addCheckArguments(addRemoteCommand(program, 'who-can', 'list the users who may do something, and why'))
    .option('--by-group', 'list the groups in which anyone may, since a token can put people in them')
    .action(async (...[metalake, action, type, name, options]: Arguments) =>
      (await import('../commands/who-can.ts')).runWhoCan([metalake, action, type, name], options),
    );
  addRemoteCommand(program, 'can-access', 'list what a user may access, and why')
    .argument(...METALAKE)
    .argument('[user]', 'whom to ask about, if not yourself')
    .option('--action <action>', 'keep what they may do this on (default: load)')
    .option('--type <type>', 'keep objects of this type')
    .option(...GROUPS)
    .option(...JSON_OUTPUT)
    .action(async (metalake: string, user: string | undefined, options: QueryOptions) =>
      (await import('../commands/can-access.ts')).runCanAccess(metalake, { ...options, user }),
    );
  addRemoteCommand(program, 'refusals', 'list what you were refused lately, and why; with INSPECT, what anybody was')
    .argument(...METALAKE)
    .option('--user <name>', "keep this user's")
    .option('--protocol <name>', 'keep those of one protocol, such as trino')
    .option('--all', 'list all that are kept, not only the latest')
    .option(...JSON_OUTPUT)
    .action(async (metalake: string, options: RefusalsOptions) =>
      (await import('../commands/refusals.ts')).runRefusals(metalake, options),
    );
  addRemoteCommand(program, 'report', 'print an access review as CSV: each user, object, their actions and why')
    .argument(...METALAKE)
    .option('--as-of <date>', 'at the end of a day in UTC (2031-01-31), or at a time with its offset')
    .option('--by-group', 'give the rows for anyone in each group, since a token can put people in it')
    .action(async (metalake: string, options: { asOf?: string; byGroup?: boolean }) =>
      (await import('../commands/report.ts')).runReport(metalake, options),
    );
}

export function addInspectToken(program: Command): void {
  program
    .command('inspect-token')
    .description('say what the server makes of a token on standard input: its provider, user and groups')
    .option('--file <file>', 'read the token from this file instead')
    .option('--metalake <name>', "match it with this metalake alone, not with all of its user's")
    .addHelpText(
      'after',
      '\nIt calls the server at LAKEGATE_URL with that token, and exits with 2 if the token does not work.',
    )
    .action(async (options: InspectTokenOptions) =>
      (await import('../commands/inspect-token.ts')).runInspectToken(options),
    );
}

export function addKeyCommands(program: Command): void {
  const keys = program.command('keys').description("make, list and revoke a service account's keys");
  const addKeyCommand = (name: string, description: string): Command =>
    addRemoteCommand(keys, name, description)
      .argument(...METALAKE)
      .argument('<account>', "the service account's name");
  addKeyCommand('create', 'make a key, and print its secret, which is shown only this once')
    .argument('<name>', 'what to call the key')
    .option('--until <date>', 'end it at the start of a day in UTC (2031-01-31), or at a time with its offset')
    .action(async (...[metalake, account, name, options]: [...KeyArguments, { until?: string }]) =>
      (await import('../commands/keys.ts')).runCreateKey([metalake, account, name], options),
    );
  addKeyCommand('list', 'list the keys, and when each was last used')
    .option(...JSON_OUTPUT)
    .action(async (metalake: string, account: string, options: { json?: boolean }) =>
      (await import('../commands/keys.ts')).runListKeys(metalake, account, options),
    );
  addKeyCommand('revoke', 'end a key at once')
    .argument('<name>', "the key's name")
    .action(async (...[metalake, account, name]: KeyArguments) =>
      (await import('../commands/keys.ts')).runRevokeKey([metalake, account, name]),
    );
}
