import { setTimeout as sleep } from 'node:timers/promises';
import { isSuccess, OutcomeUnknownError, toRelayedError } from './errors.ts';
import type { FrontSource } from './source.ts';
import { UpstreamError, type UpstreamRequest, type UpstreamResponse } from './upstream.ts';

/** A request that changes the upstream. */
export interface Change<Result> {
  readonly request: UpstreamRequest;
  /** Whether clients delete the files that they wrote unless they are told that the outcome is unknown. */
  readonly isCommit?: boolean;
  /** Reads the body of a success. */
  read(body: Buffer): Promise<Result>;
  /** Gives the result if the upstream shows that the change has been made. */
  look(): Promise<Result | undefined>;
}

/** A change whose answer was lost may still be under way. */
const LOOK_DELAYS_MS = [0, 100, 400, 1500];
const MAX_LOOKING_MS = 20_000;
/** What a gateway in between says, which tells nothing of the catalog. */
const GATEWAY_STATUSES = [408, 502, 503, 504];

async function lookRepeatedly<Result>(change: Change<Result>, delays: readonly number[]): Promise<Result | undefined> {
  for (const delay of delays) {
    await sleep(delay);
    const result = await change.look().catch(() => undefined);
    if (result !== undefined) return result;
  }
  return undefined;
}

function toUnknown({ isCommit }: Change<unknown>, failure: UpstreamResponse | undefined): OutcomeUnknownError {
  const relayed = failure && toRelayedError(failure);
  if (relayed && !isCommit) return new OutcomeUnknownError(relayed.status, relayed.type, relayed.message);
  const cause = relayed?.message ?? 'The upstream catalog gave no answer that could be read.';
  // PyIceberg takes a 503 for a sure failure.
  return new OutcomeUnknownError(
    502,
    isCommit ? 'CommitStateUnknownException' : 'ServiceFailureException',
    `The change was sent, and may or may not have been made. ${cause}`,
  );
}

/**
 * Sends a change, once. If the answer does not say what became of it, the upstream is looked at. Any error but an
 * `OutcomeUnknownError` means that nothing was changed.
 */
export async function sendChange<Result>(source: FrontSource, change: Change<Result>): Promise<Result> {
  const response = await source.upstream.send(change.request).catch((error: unknown) => {
    if (error instanceof UpstreamError && error.mayHaveEffect) return undefined;
    throw error;
  });
  const failure = response && !isSuccess(response) ? response : undefined;
  const isFinal = failure !== undefined && !GATEWAY_STATUSES.includes(failure.status);
  if (isFinal && failure.status < 500) throw toRelayedError(failure);
  const read = response && !failure ? await change.read(response.body).catch(source.binding.onError) : undefined;
  const result =
    read ?? (await source.tolerate(lookRepeatedly(change, isFinal ? [0] : LOOK_DELAYS_MS), MAX_LOOKING_MS));
  if (result === undefined) throw toUnknown(change, failure);
  return result;
}

/** The `read` of a change whose answer has no body. */
export const readNothing = async (): Promise<true> => true;
