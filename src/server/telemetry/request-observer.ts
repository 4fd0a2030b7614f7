import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { badInput, LakegateError } from '../../core/errors.ts';
import type { Decision, Reason } from '../../core/evaluator/decision.ts';
import { explain } from '../../core/evaluator/explain.ts';
import { LIMITS, limitExceeded } from '../../core/limits.ts';
import type { Identity } from '../../core/principals/identity.ts';
import type { RefusalReport } from '../../core/refusals.ts';
import type { Attempt, Observer } from '../../services/observer.ts';
import type { RefusalRecorder } from '../../services/refusals/recorder.ts';
import { TokenRejectedError } from '../authn/errors.ts';
import { KeysUnavailableError } from '../authn/key-cache.ts';
import type { Log } from './log.ts';
import type { Metrics } from './metrics.ts';
import type { RateLimitedLog } from './rate-limited-log.ts';

type LogLine = readonly [fields: object, message: string];

export interface Telemetry {
  readonly log: Log;
  /** Undefined unless decisions are logged. */
  readonly decisionLog: Log | undefined;
  /** For what a client with no credentials can cause. */
  readonly limitedLog: RateLimitedLog;
  readonly metrics: Metrics;
  readonly refusals: RefusalRecorder;
}

const SAFE_ID = /^[!-~]{1,200}$/;
const NODE_ID = randomBytes(6).toString('hex');
let requests = 0;

/** Logs and counts what happens in one request, under its id, and says when its reads must stop. */
export class RequestObserver implements Observer {
  /** The request's id in the log. */
  readonly requestId: string;
  readonly #telemetry: Telemetry;
  readonly #socket: Socket;
  readonly #protocol: string;
  readonly #startedAt: number = performance.now();
  #timeoutSeconds: number;
  #reported: Set<string> | undefined;
  #held: (() => void)[] | undefined;

  /** Keeps the id that the client or a proxy gave, if it is fit to be logged. */
  constructor(
    telemetry: Telemetry,
    { headers, socket }: IncomingMessage,
    readTimeoutSeconds: number,
    protocol: string,
  ) {
    const given = headers['x-request-id'];
    this.#telemetry = telemetry;
    this.#socket = socket;
    this.#protocol = protocol;
    this.#timeoutSeconds = readTimeoutSeconds;
    this.requestId = typeof given === 'string' && SAFE_ID.test(given) ? given : `${NODE_ID}-${++requests}`;
  }

  get logsDecisions(): boolean {
    return this.#telemetry.decisionLog !== undefined;
  }

  /** Throws once the client has left, or the request is past its deadline. */
  assertActive(): void {
    if (this.#socket.destroyed) throw badInput('The client has left.');
    if (performance.now() - this.#startedAt > this.#timeoutSeconds * 1000)
      throw limitExceeded('The time that the request has taken', this.#timeoutSeconds, 'seconds', 'Ask for less.');
  }

  /** Removes the deadline: a subscription lasts as long as its client stays. */
  clearDeadline(): void {
    this.#timeoutSeconds = Number.POSITIVE_INFINITY;
  }

  /** Keeps decisions back until `releaseDecisions`. Past one full batch they are recorded anyway, to bound the heap. */
  holdDecisions(): void {
    this.#held = [];
  }

  /** Records the decisions that were held, unless they are about to be made again. */
  releaseDecisions(willRepeat: boolean): void {
    const held = this.#held;
    this.#held = undefined;
    if (held && !willRepeat) for (const record of held) record();
  }

  #hold(held: (() => void)[], record: () => void): void {
    if (held.push(record) > LIMITS.listItems) this.releaseDecisions(false);
  }

  onDecision(decision: Decision, caller: Identity, metalake: string, operation?: string): void {
    if (this.#held) this.#hold(this.#held, () => this.onDecision(decision, caller, metalake, operation));
    else this.#record(decision.reason, this.#toLogLine(decision, caller, metalake, operation));
  }

  onRefusal(refusal: RefusalReport, caller: Identity): void {
    if (this.#held) {
      this.#hold(this.#held, () => this.onRefusal(refusal, caller));
      return;
    }
    this.#record(refusal.decision?.reason, this.#toRefusalLine(refusal, caller));
    this.#telemetry.refusals.record(refusal, this.#protocol, caller.user);
    // An engine has the metalake from its configuration, and shows its users nothing but a no.
    if (refusal.metalakeId === undefined && caller.isVouchedFor) this.#warnOfAbsentMetalake(refusal.metalake);
  }

  #warnOfAbsentMetalake(metalake: string): void {
    this.#telemetry.limitedLog.warn(
      'absent metalake',
      { requestId: this.requestId, event: 'configuration', protocol: this.#protocol, metalake },
      'An engine asks about a metalake that does not exist, so it is refused everything. Check the URI in its configuration',
    );
  }

  deferDecision(decision: Decision, caller: Identity, metalake: string): () => void {
    const [reason, line] = [decision.reason, this.#toLogLine(decision, caller, metalake)];
    return () => this.#record(reason, line);
  }

  /** Undefined if decisions are not logged. */
  #toLogLine(decision: Decision, caller: Identity, metalake: string, operation?: string): LogLine | undefined {
    if (!this.#telemetry.decisionLog) return undefined;
    const { allowed, reason, action, context } = decision;
    const { type, fullName } = context.path.target;
    const fields = { actor: caller.user, subject: context.subject.name, metalake, action, object: { type, fullName } };
    const origin = { requestId: this.requestId, event: 'decision', protocol: this.#protocol, operation };
    return [{ ...origin, ...fields, allowed, reason }, explain(decision)];
  }

  /** Undefined if decisions are not logged. */
  #toRefusalLine(refusal: RefusalReport, caller: Identity): LogLine | undefined {
    if (!this.#telemetry.decisionLog) return undefined;
    const { metalake, user, operation, decision, cause, object } = refusal;
    const decided = decision && this.#toLogLine(decision, caller, metalake, operation);
    if (decided) return [{ ...decided[0], allowed: false }, cause ? `${cause} ${decided[1]}` : decided[1]];
    const origin = { requestId: this.requestId, event: 'decision', protocol: this.#protocol, operation };
    const about = object && { type: object.type, fullName: object.fullName };
    return [{ ...origin, actor: caller.user, subject: user, metalake, object: about, allowed: false }, cause ?? ''];
  }

  #record(reason: Reason | undefined, line: LogLine | undefined): void {
    const { metrics, decisionLog } = this.#telemetry;
    const counter = reason && metrics.decisions.get(reason);
    if (counter) counter.count++;
    if (line) decisionLog?.info(...line);
  }

  onRejection(attempt: Attempt, { code, message }: LakegateError): void {
    this.#telemetry.log.warn(
      { requestId: this.requestId, event: 'refusal', ...attempt, code, reason: message },
      'A mutation was refused',
    );
  }

  logWarning(fields: object, message: string): void {
    this.#telemetry.log.warn({ requestId: this.requestId, ...fields }, message);
  }

  /** Logs a bug, an outage or bad credentials. One can fail thousands of fields, and is logged once. */
  logFailure(err: unknown): void {
    this.#reported ??= new Set();
    if (this.#reported.has(String(err))) return;
    this.#reported.add(String(err));
    if (err instanceof KeysUnavailableError || (err instanceof LakegateError && err.code === 'UNAUTHENTICATED'))
      this.#logUnauthenticated(err);
    else this.#telemetry.log.error({ requestId: this.requestId, event: 'failure', err }, 'A request failed');
  }

  #logUnauthenticated(error: LakegateError): void {
    const { code, message: reason } = error;
    const fields = { requestId: this.requestId, event: 'authentication', code, reason };
    this.#telemetry.limitedLog.warn(
      reason,
      { ...fields, address: this.#socket.remoteAddress, ...(error instanceof TokenRejectedError && error.logFields) },
      'A request was not authenticated',
    );
  }

  recordResponse(route: string, status: number): void {
    const ms = performance.now() - this.#startedAt;
    const { metrics, log } = this.#telemetry;
    metrics.recordResponse(route, status, ms);
    if (log.isLevelEnabled('debug'))
      log.debug({ requestId: this.requestId, event: 'request', route, status, ms }, 'A request was answered');
  }
}
