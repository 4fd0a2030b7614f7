import { chownSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, type TestContext, vi } from 'vitest';
import { assertDefined } from '../../src/lib/errors.ts';
import { chooseOsUser } from '../../src/storage/embedded/os-user.ts';
import { findFreePort } from '../../src/storage/embedded/postmaster.ts';
import { queryRows } from './database.ts';
import { createScratchFolder, type RunningProcess, spawnProcess } from './process.ts';

const PROGRAMS = '/usr/lib/postgresql/15/bin';

/** Options for launching a program that refuses to run as root, in a folder of its own. */
export function createUnprivilegedOptions() {
  const [cwd, account] = [createScratchFolder(), chooseOsUser()];
  if (account) chownSync(cwd, account.uid, account.gid);
  return { ...account, cwd };
}

/** A process's state and its parent's id, or undefined if it is gone. */
function readProcess(pid: number): { state: string; parent: number } | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const [state = '', parent] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { state, parent: Number(parent) };
  } catch {
    return undefined;
  }
}

const listChildren = (parent: number): number[] =>
  readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && readProcess(pid)?.parent === parent);

/** A Postgres that one test may stop and freeze. Unlike the embedded one, nothing starts it again unasked. */
export async function startSystemPostgres(skip: TestContext['skip']) {
  skip(!existsSync(join(PROGRAMS, 'initdb')), `Debian's postgresql-15 is not installed in ${PROGRAMS}`);
  const [options, port] = [createUnprivilegedOptions(), String(await findFreePort())];
  const url = `postgresql://boss@127.0.0.1:${port}/postgres`;
  let postmaster: RunningProcess;
  let frozen: number[] = [];

  async function run(program: string, ...args: string[]): Promise<void> {
    expect(await spawnProcess(join(PROGRAMS, program), args, {}, options).exited).toMatchObject({ code: 0 });
  }

  function thaw(): void {
    // The postmaster goes last, or it could reap a child that is still to be signalled.
    for (const pid of frozen.reverse()) process.kill(pid, 'SIGCONT');
    frozen = [];
  }

  async function start(): Promise<void> {
    const args = ['-D', 'data', '-h', '127.0.0.1', '-p', port, '-k', '', '-F', '-c', 'autovacuum=off'];
    postmaster = spawnProcess(join(PROGRAMS, 'postgres'), args, {}, options);
    await vi.waitFor(() => queryRows(url, 'SELECT'), 60_000);
  }

  /** Resolves once each process has stopped (T) or ended (Z). Sending the signal does not wait for that. */
  async function suspend(pids: number[]): Promise<void> {
    frozen.push(...pids);
    for (const pid of pids) process.kill(pid, 'SIGSTOP');
    await vi.waitUntil(() => pids.every((pid) => /[TZ]/.test(readProcess(pid)?.state ?? '')), 60_000);
  }

  async function freeze(): Promise<void> {
    const pid = assertDefined(postmaster.child.pid);
    onTestFinished(thaw);
    // Once the postmaster has stopped, it neither starts a child nor reaps one, so the list of them is whole and stays so.
    await suspend([pid]);
    await suspend(listChildren(pid));
  }

  await run('initdb', '-D', 'data', '-U', 'boss', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync');
  await start();
  return { url, run, start, freeze, thaw, stop: (signal: 'SIGINT' | 'SIGQUIT') => postmaster.stop(signal) };
}
