import type { RevisionRef } from '../revision-ref.ts';

/** A request that waits for a read. `assertActive` throws once it has been given up; without one it never is. */
export type Waiter = Pick<RevisionRef, 'assertActive'>;

// A usual statement ends long before the first look, and so keeps its connection even if its client has left.
const POLL_MS = 250;

/** Throws if every waiter has been given up. */
function assertAnyActive(waiters: readonly Waiter[]): void {
  let failure: unknown;
  for (const waiter of waiters) {
    try {
      waiter.assertActive?.();
      return;
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

/** Waits for some work, but fails as soon as all its waiters have been given up. The work itself goes on, unless `cancel` ends it. */
export function waitWhileActive<T>(waiters: readonly Waiter[], work: Promise<T>, cancel?: () => void): Promise<T> {
  if (waiters.length === 0) return work;
  return new Promise((resolve, reject) => {
    const poll = (): void => {
      try {
        assertAnyActive(waiters);
      } catch (error) {
        clearInterval(timer);
        reject(error);
        cancel?.();
      }
    };
    const timer = setInterval(poll, POLL_MS);
    work.then(
      (value) => {
        clearInterval(timer);
        resolve(value);
      },
      (error: unknown) => {
        clearInterval(timer);
        // Shared work may have failed with another request's reason for stopping, so this one's own comes first.
        poll();
        reject(error);
      },
    );
  });
}
