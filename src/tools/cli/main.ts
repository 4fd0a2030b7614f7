import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { LakegateError } from '../../core/errors.ts';
import { CliError } from '../../lib/errors.ts';
import { RequestError } from '../api-client/errors.ts';
import { addAdminCommands, addSchema, addServe, addToken, addTrinoCommands } from './definitions/local-commands.ts';
import {
  addInspectToken,
  addKeyCommands,
  addManifestCommands,
  addQueryCommands,
  addSignInCommands,
} from './definitions/remote-commands.ts';
import { escapeForTerminal } from './output/terminal.ts';

// The command line. definitions/ declares the commands and their flags; commands/ has one file for each, which is loaded
// only when it runs, so that --help does not wait for GraphQL and Prisma.

const { version, description }: { version: string; description: string } = JSON.parse(
  readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
);
const program = new Command('lakegate').description(description).version(version);
addServe(program);
addSignInCommands(program);
addQueryCommands(program);
addManifestCommands(program);
addKeyCommands(program);
addToken(program);
addInspectToken(program);
addSchema(program);
addTrinoCommands(program);
addAdminCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  // Anything but our own errors is a bug, whose report needs the stack. Its other properties may hold secrets.
  const report = error instanceof Error ? error.stack : String(error);
  const isExpected = error instanceof CliError || error instanceof LakegateError || error instanceof RequestError;
  console.error(`lakegate: ${isExpected ? escapeForTerminal(error.message.replace(/\s*\n\s*/g, ' ')) : report}`);
  process.exitCode = 1;
}
// A command that is done must not be kept alive by a stray handle.
setTimeout(() => process.stdout.write('', () => process.exit()), 1000).unref();
