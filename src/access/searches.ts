import type { Address } from '../model/address.ts';
import type { ObjectType } from '../model/object-types.ts';
import { type Action, ruleFor } from '../model/rules.ts';
import { parseOtherSubject, type SubjectInput, standingOn } from './checks.ts';
import { listAccessors } from './insight/accessors.ts';
import { type Listing, listingOf, mapListing } from './lists/listing.ts';
import { listObjects } from './lists/objects.ts';
import { Snapshot } from './state/snapshot.ts';
import type { View } from './view.ts';

// Reverse look-ups by name alone. The view may be of a metalake that does not exist, which answers as it would an outsider.

function isStored(view: View): view is View<Snapshot> {
  return view.facts instanceof Snapshot;
}

const nothing = <T>(): Listing<T> =>
  listingOf<T>(
    async () => [],
    () => '',
  );

/** The users who may do this, whether or not the object is registered. */
export async function whoMay(view: View, action: Action, object: Address): Promise<Listing<string>> {
  const path = await view.path(view.parse(object));
  ruleFor(action, object.type);
  view.requireToGovern(path, 'Listing who has access');
  return isStored(view) ? mapListing(listAccessors(view, path, action), ({ user }) => user.name) : nothing();
}

/** The registered objects of this type on which the subject may do this. */
export async function whereMay(
  view: View,
  action: Action,
  type: ObjectType,
  subject: SubjectInput,
): Promise<Listing<Address>> {
  ruleFor(action, type);
  const other = parseOtherSubject(view, subject);
  if (other) view.requireToInspect("Listing another user's objects");
  if (!isStored(view)) return nothing();
  const { root } = view;
  if (type !== 'METALAKE')
    return mapListing(
      listObjects(view, { types: [type], under: root.target, can: action, other }),
      ({ target }) => target,
    );
  const { allowed } = view.decide(await standingOn(view, root, subject), action);
  return listingOf(
    async () => (allowed ? [root.target] : []),
    ({ fullName }) => fullName,
  );
}
