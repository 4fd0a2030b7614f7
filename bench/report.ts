import { median } from './statistics.ts';
import type { Traffic } from './traffic.ts';

export interface Target {
  readonly must: number;
  readonly aim: number;
}

export function figure(value: number): string {
  return value >= 100 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(value >= 1 ? 3 : 2);
}

export function describeTraffic(rounds: readonly Traffic[]): string {
  const [perSecond, p50, p99] = (['perSecond', 'p50', 'p99'] as const).map((key) =>
    figure(median(rounds.map((round) => round[key]))),
  );
  return `${perSecond}/s, p50 ${p50} ms, p99 ${p99} ms`;
}

function verdict(value: number, { must, aim }: Target): string {
  const meets = (bound: number): boolean => (aim > must ? value >= bound : value <= bound);
  return meets(aim) ? 'aim met' : meets(must) ? 'met' : 'MISSED';
}

export function printHeader(): void {
  console.log('| Measure | Result | Must | Aim | | Behind it |\n|---|---|---|---|---|---|');
}

/** A Markdown row, with the median of the rounds' values. */
export function printRow(measure: string, rounds: readonly number[], detail: string, target?: Target): void {
  const value = median(rounds);
  const judged = target ? `${target.must} | ${target.aim} | ${verdict(value, target)}` : '| |';
  console.log(`| ${measure} | ${figure(value)} | ${judged} | ${detail} |`);
}
