/**
 * What the last discoveries saw of a target. APPEARED and VANISHED last for one pass. HIDDEN is missing for longer, but not
 * surely gone. One that is gone for longer, or was never seen, has none.
 */
export const PRESENCES = ['APPEARED', 'PRESENT', 'VANISHED', 'HIDDEN'] as const;
export type Presence = (typeof PRESENCES)[number];

/** How a pass found a target. */
export type Sighting = 'PRESENT' | 'GONE' | 'HIDDEN';

export interface Transition {
  readonly next: Presence | undefined;
  /** Whether it left its name in this pass, or may have since the one before. */
  readonly departure?: 'NOW' | 'EARLIER';
  /** Whether something came under its name. It has RETURNED if the name was missing only briefly, or only hidden. */
  readonly arrival?: 'NOW' | 'EARLIER' | 'RETURNED';
}

const VANISHING: Transition = { next: 'VANISHED', departure: 'NOW' };

// A listing is not one state, so the two halves of a rename may fall in neighbouring passes, in either order.
const TRANSITIONS: Readonly<Record<Presence | 'UNSEEN', Readonly<Record<Sighting, Transition>>>> = {
  UNSEEN: { PRESENT: { next: 'APPEARED', arrival: 'NOW' }, GONE: { next: undefined }, HIDDEN: { next: undefined } },
  APPEARED: { PRESENT: { next: 'PRESENT', arrival: 'EARLIER' }, GONE: VANISHING, HIDDEN: VANISHING },
  PRESENT: { PRESENT: { next: 'PRESENT' }, GONE: VANISHING, HIDDEN: VANISHING },
  VANISHED: {
    PRESENT: { next: 'PRESENT', departure: 'EARLIER', arrival: 'RETURNED' },
    GONE: { next: undefined, departure: 'EARLIER' },
    HIDDEN: { next: 'HIDDEN', departure: 'EARLIER' },
  },
  HIDDEN: {
    PRESENT: { next: 'PRESENT', arrival: 'RETURNED' },
    GONE: { next: undefined, departure: 'EARLIER' },
    HIDDEN: { next: 'HIDDEN' },
  },
};

export function getTransition(presence: Presence | undefined, sighting: Sighting): Transition {
  return TRANSITIONS[presence ?? 'UNSEEN'][sighting];
}
