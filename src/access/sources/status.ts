import type { Drift, SourceOutline } from '../../model/source.ts';
import type { SourceStatus } from '../../store/source-book.ts';
import { refuseInThePast } from '../insight/past.ts';
import { type Listing, listingOf } from '../lists/listing.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';

export interface SeenSource extends SourceOutline {
  /** Null until some node has tried it. */
  readonly status: SourceStatus | null;
  drift(): Listing<Drift>;
}

const POSITION_DIGITS = 6;

export function listSources(view: View<Snapshot>): Promise<SeenSource[]> {
  view.requireToInspect('Reading the sources');
  refuseInThePast(view, 'sources');
  const see = async ({ metalake, catalog, kind, pushdown }: SourceOutline): Promise<SeenSource> => {
    const book = view.facts.store.sourceBook(metalake, catalog);
    const numbered = async (): Promise<(Drift & { readonly at: number })[]> =>
      (await book.drift()).map((drift, at) => ({ ...drift, at }));
    const drift = listingOf(numbered, ({ at }) => String(at).padStart(POSITION_DIGITS, '0'));
    return { metalake, catalog, kind, pushdown, status: await book.status(), drift: () => drift };
  };
  return view.once('sources', () =>
    Promise.all(view.policy.sources.filter(({ metalake }) => metalake === view.name).map(see)),
  );
}
