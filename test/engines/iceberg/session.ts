import { readFileSync } from 'node:fs';
import type { Credentials } from './lake.ts';
import { type Program, resolveHere } from './programs.ts';

export type Rows = string[][];

/** Runs a statement, and gives its rows with each value as text. Throws the engine's error, with its class and causes. */
export type Run = (statement: string) => Promise<Rows>;

/** Talks to a program that answers each line, a statement as a JSON string, with a line that holds `rows` or `error`. */
export function openSession({ child, readLine }: Program): Run {
  return async (statement) => {
    child.stdin.write(`${JSON.stringify(statement)}\n`);
    const { rows, error } = JSON.parse(await readLine());
    if (error) throw new Error(error);
    return rows;
  };
}

/** The code blocks under a heading of the manual's page, for a Lakegate at `uri`. The engines run with these settings. */
export function readManual(heading: string, uri: string): string[] {
  const sections = readFileSync(resolveHere('../../../docs/iceberg-engines.md'), 'utf8').split(/^## /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`)) ?? '';
  const blocks = [...section.matchAll(/^```\w+\n(.*?)^```/gms)];
  if (blocks.length === 0) throw new Error(`The manual has no settings for ${heading}.`);
  return blocks.map(([, text = '']) => text.replaceAll('https://lakegate.example.com/iceberg/lake', uri));
}

/** Puts credentials into settings that show `token` as `TOKEN`. The manual says that `credential` goes in its place. */
export function fillCredentials(settings: string, credentials: Credentials): string {
  if ('token' in credentials) return settings.replace('TOKEN', credentials.token);
  return settings.replace(/token(\W+)TOKEN/, `credential$1${credentials.credential}`);
}
