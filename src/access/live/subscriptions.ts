import { badInput, LakegateError } from '../../model/errors.ts';
import { parseName } from '../../model/names.ts';
import { SeenChange } from '../insight/change-log.ts';
import type { Scope } from '../scope.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { mayHaveChanged } from './own-access.ts';
import type { Pulse } from './pulse.ts';

type Guard = (view: View) => void;

const ENTRIES_AT_ONCE = 100;

const isMember: Guard = (view) => view.requireMember();
const isInspector: Guard = (view) => view.requireToInspect('Following the change log');

/**
 * Streams that produce an event only when the reader asks for the next, so a slow reader costs no memory. Each ends
 * with an error that says why, unless the reader left. `signal` aborts with that error, or with nothing of ours.
 */
export class Subscriptions {
  readonly #scope: Scope;
  readonly #pulse: Pulse;

  constructor(scope: Scope, pulse: Pulse) {
    this.#scope = scope;
    this.#pulse = pulse;
  }

  async changes(
    metalake: string,
    afterRevision: number | null | undefined,
    signal: AbortSignal,
  ): Promise<AsyncGenerator<SeenChange>> {
    const start = await this.#open(metalake, isInspector);
    const { revision, oldestRevision } = start.facts;
    const after = afterRevision ?? revision;
    if (after > revision || after < oldestRevision - 1) {
      throw badInput(
        `The changes after revision ${after} cannot be given without a gap: the kept history runs from ${oldestRevision} to ${revision}.`,
      );
    }
    return this.#changes(start, after, signal);
  }

  async accessChanged(metalake: string, signal: AbortSignal): Promise<AsyncGenerator<{ readonly revision: number }>> {
    return this.#accessChanges(await this.#open(metalake, isMember), signal);
  }

  async *#changes(start: View<Snapshot>, after: number, signal: AbortSignal): AsyncGenerator<SeenChange> {
    const { metalakeId, store } = start.facts;
    let sent: { revision: number; stamp?: string } = after === start.facts.revision ? start.facts : { revision: after };
    for (let view = start; !this.#hasEnded(signal); view = await this.#reopen(start, isInspector)) {
      if (view.facts.stamp === sent.stamp) {
        await this.#pulse.next();
        continue;
      }
      // Reading the last entry again shows whether the history is still the one that the reader has followed.
      const from = sent.stamp ? sent.revision : sent.revision + 1;
      const entries = await store.changeLog.entries(
        { metalakeId, from, to: view.facts.revision },
        'asc',
        ENTRIES_AT_ONCE,
      );
      const [first] = entries;
      const startsAtNext = first?.revision === sent.revision + 1;
      if (!startsAtNext && (first?.revision !== sent.revision || first.stamp !== sent.stamp)) {
        throw new LakegateError(
          'CONFLICT',
          `The history after revision ${sent.revision} was pruned or restored, so the stream cannot go on without a gap.`,
        );
      }
      for (const entry of startsAtNext ? entries : entries.slice(1)) {
        yield new SeenChange(view.facts, entry);
        sent = entry;
        if (this.#hasEnded(signal)) return;
        view = await this.#reopen(start, isInspector);
      }
    }
  }

  async *#accessChanges(start: View<Snapshot>, signal: AbortSignal): AsyncGenerator<{ readonly revision: number }> {
    for (let known = start; ; ) {
      await this.#pulse.next();
      if (this.#hasEnded(signal)) return;
      const view = await this.#reopen(start, isMember);
      if (await mayHaveChanged(known, view)) yield { revision: view.facts.revision };
      known = view;
    }
  }

  async #open(metalake: string, guard: Guard): Promise<View<Snapshot>> {
    const name = parseName(metalake, 'metalake name');
    return this.#guarded(await this.#scope.enter(name), name, guard);
  }

  /** Nothing that was loaded for one event is used for the next. */
  async #reopen(start: View<Snapshot>, guard: Guard): Promise<View<Snapshot>> {
    return this.#guarded(await this.#scope.afresh().enter(start.facts.metalakeId), start.name, guard);
  }

  async #guarded(view: View<Snapshot> | undefined, name: string, guard: Guard): Promise<View<Snapshot>> {
    guard(view ?? (await this.#scope.viewOfNothing(name)));
    if (!view) throw new LakegateError('NOT_FOUND', `There is no metalake ${name}.`);
    return view;
  }

  #hasEnded(signal: AbortSignal): boolean {
    if ((this.#scope.identity.expiresAt ?? Number.POSITIVE_INFINITY) <= Date.now()) {
      throw new LakegateError('UNAUTHENTICATED', 'The token has expired. Subscribe again with a new one.');
    }
    if (signal.reason instanceof LakegateError) throw signal.reason;
    return signal.aborted;
  }
}
