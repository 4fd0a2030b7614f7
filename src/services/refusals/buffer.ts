import { NO_USER_ID, type RefusalReport } from '../../core/refusals.ts';
import { findRefusedObject } from './describe.ts';

/** A refusal that has happened once or more, and is not stored yet. */
export interface BufferedRefusal {
  readonly metalakeId: number;
  readonly protocol: string;
  readonly caller: string;
  readonly firstAt: number;
  readonly report: RefusalReport;
  lastAt: number;
  count: number;
}

export const MAX_BUFFERED = 200;
export const MAX_BUFFERED_PER_USER = 20;

interface UserBuffer {
  size: number;
  readonly byFullName: Map<string | undefined, BufferedRefusal[]>;
}

function isRepeat({ report: earlier }: BufferedRefusal, report: RefusalReport): boolean {
  return (
    earlier.decision?.reason === report.decision?.reason &&
    earlier.decision?.action === report.decision?.action &&
    earlier.operation === report.operation &&
    earlier.cause === report.cause &&
    earlier.user === report.user &&
    findRefusedObject(earlier)?.type === findRefusedObject(report)?.type
  );
}

/**
 * The refusals between two writes, with repeats counted. `add` is on the path of every check that says no, so it builds no
 * text, and past its limits it only looks up a number or two.
 */
export class RefusalBuffer {
  readonly refusals: BufferedRefusal[] = [];
  readonly #byMetalake = new Map<number, Map<number, UserBuffer>>();
  #unnamedCount: number = 0;

  /** False if there was no room for it. */
  add(metalakeId: number, report: RefusalReport, protocol: string, caller: string): boolean {
    const { userId = NO_USER_ID, isNamedByUser } = report;
    // What the user did not name has room of its own, so that a listing cannot crowd out the query that failed.
    const slot = userId * 2 + (isNamedByUser ? 1 : 0);
    let users = this.#byMetalake.get(metalakeId);
    let user = users?.get(slot);
    const fullName = findRefusedObject(report)?.fullName;
    const similar = user?.byFullName.get(fullName);
    const earlier = similar?.find((each) => each.protocol === protocol && isRepeat(each, report));
    if (earlier) {
      earlier.count++;
      earlier.lastAt = Date.now();
      return true;
    }
    if (this.refusals.length >= MAX_BUFFERED || (user && user.size >= MAX_BUFFERED_PER_USER)) return false;
    if (!isNamedByUser && ++this.#unnamedCount > MAX_BUFFERED / 2) return false;

    const now = Date.now();
    const refusal = { metalakeId, protocol, caller, report, firstAt: now, lastAt: now, count: 1 };
    users ??= new Map();
    user ??= { size: 0, byFullName: new Map() };
    user.size++;
    user.byFullName.set(fullName, [...(similar ?? []), refusal]);
    this.#byMetalake.set(metalakeId, users.set(slot, user));
    this.refusals.push(refusal);
    return true;
  }
}
