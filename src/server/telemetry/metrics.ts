import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Reason } from '../../core/evaluator/decision.ts';
import { REASONS } from '../../core/evaluator/decision.ts';
import type { AccessService } from '../../services/access-service.ts';
import type { Store } from '../../storage/store.ts';
import { KEY_STATES, type KeyState } from '../authn/key-cache.ts';

const SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];

type Samples = Iterable<readonly [labels: Record<string, string>, value: number]>;

/** Prometheus metrics. Every label has a fixed set of values: none holds a name that a user chose. */
export class Metrics {
  readonly registry = new Registry();
  // Plain numbers, read when scraped, because a labelled counter costs about as much as a decision.
  readonly decisions = new Map<Reason, { count: number }>(REASONS.map((reason) => [reason, { count: 0 }]));
  readonly load = { requests: 0, streams: 0, shed: 0 };
  readonly #durations: Histogram<'route' | 'status'>;

  constructor(store: Store, accessService: AccessService, checkKeys: () => KeyState[]) {
    const registers = [this.registry];
    collectDefaultMetrics({ register: this.registry });
    this.#durations = new Histogram({
      name: 'lakegate_request_duration_seconds',
      help: 'Time from the arrival of a request to its answer; streams are left out.',
      labelNames: ['route', 'status'],
      buckets: SECONDS,
      registers,
    });
    const waits = new Histogram({
      name: 'lakegate_write_lock_wait_seconds',
      help: 'Time that a mutation waited for its turn at its metalake.',
      buckets: SECONDS,
      registers,
    });
    accessService.observeWriteWaits((ms) => waits.observe(ms / 1000));

    this.#registerSampled(Counter, 'lakegate_decisions_total', 'Decisions that were asked for.', ['reason'], () =>
      [...this.decisions].map(([reason, { count }]) => [{ reason }, count]),
    );
    this.#registerSampled(
      Counter,
      'lakegate_cache_lookups_total',
      'Look-ups of facts in the cache.',
      ['result'],
      () => [
        [{ result: 'hit' }, accessService.cacheStatistics.hits],
        [{ result: 'miss' }, accessService.cacheStatistics.misses],
      ],
    );
    this.#registerSampled(
      Gauge,
      'lakegate_database_clock_offset_seconds',
      "How far the database's clock is ahead of this node's.",
      [],
      () => [[{}, store.heads.clock.offsetMs / 1000]],
    );
    this.#registerSampled(Counter, 'lakegate_database_clock_jumps_total', "Jumps of the database's clock.", [], () => [
      [{}, store.heads.clock.jumps],
    ]);
    this.#registerSampled(Gauge, 'lakegate_cache_bytes', 'The estimated size of the cache.', [], () => [
      [{}, accessService.cacheStatistics.bytes],
    ]);
    this.#registerSampled(
      Gauge,
      'lakegate_pool_connections',
      'Database connections, and callers waiting for one.',
      ['pool', 'state'],
      () =>
        store
          .getPoolStatistics()
          .flatMap(({ pool, ...states }) =>
            Object.entries(states).map(([state, count]) => [{ pool, state }, count] as const),
          ),
    );
    this.#registerSampled(Gauge, 'lakegate_requests_in_flight', 'Requests that are being answered.', [], () => [
      [{}, this.load.requests],
    ]);
    this.#registerSampled(
      Gauge,
      'lakegate_providers',
      'Identity providers, by the state of their public keys.',
      ['keys'],
      () => {
        const states = checkKeys();
        return KEY_STATES.map((keys) => [{ keys }, states.filter((state) => state === keys).length]);
      },
    );
    this.#registerSampled(
      Counter,
      'lakegate_refusals_dropped_total',
      'Refusals that were not kept for look-up.',
      [],
      () => [[{}, accessService.refusals.droppedCount]],
    );
    this.#registerSampled(Gauge, 'lakegate_streams_open', 'Open subscriptions.', [], () => [[{}, this.load.streams]]);
    this.#registerSampled(Counter, 'lakegate_requests_shed_total', 'Requests refused for overload.', [], () => [
      [{}, this.load.shed],
    ]);
  }

  recordResponse(route: string, status: number, ms: number): void {
    this.#durations.observe({ route, status }, ms / 1000);
  }

  #registerSampled(
    Kind: typeof Counter | typeof Gauge,
    name: string,
    help: string,
    labelNames: string[],
    sample: () => Samples,
  ): void {
    const collect = (): void => {
      metric.reset();
      for (const [labels, value] of sample()) metric.inc(labels, value);
    };
    const metric = new Kind<string>({ name, help, labelNames, registers: [this.registry], collect });
  }
}
