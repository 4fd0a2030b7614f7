import { setTimeout as sleep } from 'node:timers/promises';
import type { SyncServices } from '../services/access-service.ts';
import { formatSourceError, isBug } from './errors.ts';

export const HEARTBEAT_MS = 2000;
const RESTART_MS = 1000;
const MAX_REPORTED_PROBLEMS = 3;

export interface WorkerListener {
  /** Called with each new problem, and with null when there is none any more. */
  onProblem(message: string | null): void;
  /** Called with an error that is a bug in Lakegate. */
  onBug(error: unknown): void;
}

export type ProblemReporter = (problem: string | null) => void;

export function formatProblems(problems: readonly string[]): string | null {
  const omitted = problems.length - MAX_REPORTED_PROBLEMS;
  const more = omitted > 0 ? [`There are ${omitted} more problems.`] : [];
  return [...problems.slice(0, MAX_REPORTED_PROBLEMS), ...more].join(' ') || null;
}

export function formatMissingMetalake(metalake: string): string {
  return `Waiting for the metalake ${metalake}, which does not exist.`;
}

/** Runs the work on a source until `signal` aborts. A failure is reported, and the work starts again. */
export async function supervise(
  { repository }: SyncServices,
  listener: WorkerListener,
  signal: AbortSignal,
  work: (reportProblem: ProblemReporter) => Promise<unknown>,
): Promise<void> {
  let lastProblem: string | null = null;
  const reportProblem: ProblemReporter = (problem) => {
    if (problem !== lastProblem) listener.onProblem(problem);
    lastProblem = problem;
  };
  while (!signal.aborted) {
    try {
      await work(reportProblem);
    } catch (error) {
      if (signal.aborted) return;
      const message = formatSourceError(error);
      if (isBug(error) && message !== lastProblem) listener.onBug(error);
      reportProblem(message);
      // The log has it, if Lakegate's own database is what failed.
      await repository.reportFailure(message).catch(() => {});
      await sleep(RESTART_MS, undefined, { signal }).catch(() => {});
    }
  }
}
