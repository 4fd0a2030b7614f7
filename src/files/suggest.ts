import { closest, distance } from 'fastest-levenshtein';

const MOST_LISTED = 12;
const LONGEST_COMPARED = 800;

/** A keyword without its letter case, and without whatever separates its words. */
export function loosely(word: string): string {
  return word.toLowerCase().replace(/[\s_-]/g, '');
}

/** The candidate that `given` is probably a slip for. */
export function nearest(given: string, candidates: Iterable<string>): string | undefined {
  const byLoose = new Map([...candidates].map((candidate) => [loosely(candidate), candidate]));
  if (byLoose.size === 0) return undefined;
  const loose = loosely(given.slice(0, LONGEST_COMPARED));
  const best = closest(loose, [...byLoose.keys()]);
  return distance(loose, best) <= Math.max(2, loose.length / 3) ? byLoose.get(best) : undefined;
}

/** A sentence that names the nearest keyword, or else lists them. */
export function suggestion(given: string, keywords: readonly string[]): string {
  const near = nearest(given, keywords);
  if (near !== undefined) return `Did you mean ${near}?`;
  return `Use one of ${keywords.slice(0, MOST_LISTED).join(', ')}${keywords.length > MOST_LISTED ? ', …' : '.'}`;
}
