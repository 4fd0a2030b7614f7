import pg from 'pg';
import { ask, basic, ref } from './api.ts';
import { load } from './load.ts';
import { makeQuestions, type Question } from './questions.ts';
import { figure, printRow } from './report.ts';
import { type Server, startLakegate } from './servers.ts';
import { millisecondsOf } from './statistics.ts';
import { Gunner, type Shot, shot } from './traffic.ts';
import { METALAKE, makeWorkload, type User, type Workload } from './workload.ts';

export const CONNECTIONS = 32;

export interface Pace {
  readonly rounds: number;
  readonly roundMs: number;
}

/** A loaded database, with a warm server on it. */
export interface Stage {
  readonly workload: Workload;
  readonly questions: readonly Question[];
  readonly databaseUrl: string;
  readonly server: Server;
  /** Single checks against `server`, each sent by the user that it is about. */
  readonly checks: Gunner;
}

const CHECK = `query($action: Action!, $object: ObjectInput!) { check(metalake: "${METALAKE}", action: $action, object: $object) { allowed reason } }`;
const YES = (body: string): boolean => body.startsWith('{"data":{"check":{"allowed":true');
const NO = (body: string): boolean => body.startsWith('{"data":{"check":{"allowed":false');

export function checkShots(
  questions: readonly Question[],
  authorizationOf: (user: User) => string = ({ name }) => basic(name),
): Shot[] {
  return questions.map(({ user, action, table, allowed }) =>
    shot(
      '/graphql',
      authorizationOf(user),
      { query: CHECK, variables: { action, object: ref(table) } },
      allowed ? YES : NO,
    ),
  );
}

export async function runSql(databaseUrl: string, sql: string): Promise<number> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rowCount ?? 0;
}

/** A database that an earlier run loaded is used as it is. */
export async function setStage(postgresUrl: string, scale: number): Promise<Stage> {
  const database = `scale_${String(scale).replace('.', '_')}`;
  if ((await runSql(postgresUrl, `SELECT FROM pg_database WHERE datname = '${database}'`)) === 0) {
    await runSql(postgresUrl, `CREATE DATABASE ${database}`);
  }
  const databaseUrl = Object.assign(new URL(postgresUrl), { pathname: database }).href;
  const server = await startLakegate(databaseUrl);
  const workload = makeWorkload(scale);
  if (
    !(await ask<{ metalake: object | null }>(server.url, 'admin', `{ metalake(name: "${METALAKE}") { name } }`))
      .metalake
  ) {
    const seconds = (await millisecondsOf(() => load(server.url, workload))) / 1000;
    const grants = workload.roles.flatMap((role) => role.grants);
    const denials = grants.filter(({ condition }) => condition === 'DENY').length;
    printRow(
      `loading ${figure(workload.tables.length)} tables, s`,
      [seconds],
      `${figure(grants.length)} grants, ${figure(denials)} of them DENY`,
    );
    // Autovacuum would otherwise do this in the middle of some round.
    await runSql(databaseUrl, 'VACUUM ANALYZE');
    await runSql(databaseUrl, 'CHECKPOINT');
  }
  const questions = makeQuestions(workload, Math.max(2000, Math.min(100_000 * scale, 200_000)));
  const checks = new Gunner(server.url, checkShots(questions));
  await checks.fireEachOnce(CONNECTIONS);
  return { workload, questions, databaseUrl, server, checks };
}
