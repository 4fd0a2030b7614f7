import { type Entry, given } from '../files/entry.ts';
import { type Address, joinParts, parseAddress, splitParts } from '../model/address.ts';
import { parseDescription, type StringMap } from '../model/description.ts';
import type { PrincipalName } from '../model/facts.ts';
import { inWords, type ObjectType } from '../model/object-types.ts';
import { roleNamed } from './lake.ts';
import { keyFor } from './vocabulary.ts';

export type Fields = Partial<Record<string, Entry>>;

/** A value, with the place to blame if it turns out to be wrong. */
export interface Written<T> {
  readonly value: T;
  readonly entry: Entry;
}

/** What is left undefined is not mentioned. */
export interface Described {
  readonly comment: string | undefined;
  readonly properties: StringMap | undefined;
  readonly owner: Written<PrincipalName> | undefined;
}

export const DESCRIBING_KEYS = ['comment', 'properties', 'owner'];

/** Refuses the second of two things that are the same. */
export class Once {
  readonly #lines = new Map<string, number>();

  note(entry: Entry, what: string): void {
    const line = this.#lines.get(what);
    if (line !== undefined) entry.fail(`The ${what} is listed on line ${line} already. Keep one of the two.`);
    this.#lines.set(what, entry.line);
  }
}

/** The fields of an entry that may also be just its name. */
export function fieldsOrName(entry: Entry, what: string, keys: readonly [name: string, ...string[]]): [Entry, Fields] {
  if (entry.content.kind === 'text') return [entry, {}];
  const fields = entry.fields(what, keys);
  const name = fields[keys[0]];
  return [name?.text(keys[0]) ? name : entry.fail(`This ${what} has no ${keys[0]}.`), fields];
}

/** A list of keywords, which may also be written as one text with commas. */
export function keywordsIn<Word extends string>(
  entry: Entry | undefined,
  what: string,
  words: readonly Word[],
): Written<Word>[] {
  return (entry?.list() ?? []).flatMap((item) =>
    item.split(what).map((part) => ({ value: part.keyword(what, words), entry: item })),
  );
}

function addressIn(entry: Entry, type: ObjectType, metalake: string): Address {
  const what = `${inWords(type)} name`;
  if (type === 'ROLE') return roleNamed(entry.name(what));
  const text = entry.text(what);
  const tidy = (): string =>
    type === 'METALAKE' || !/\s/.test(text) ? text : joinParts(splitParts(text).map((part) => part.trim()));
  return entry.checked(() => parseAddress({ type, fullName: tidy() }, metalake));
}

/** The one object that an entry is about, written as in `table: hive.sales.orders`. */
export function objectIn(
  entry: Entry,
  fields: Fields,
  types: readonly ObjectType[],
  metalake: string,
): Written<Address> {
  const [type, other] = types.filter((each) => fields[keyFor(each)]);
  const named = type && fields[keyFor(type)];
  if (!named) entry.fail('This names no object. Add a line such as "table: hive.sales.orders".');
  if (other)
    entry.fail(
      `This names both a ${inWords(type)} and a ${inWords(other)}. Give each an entry of its own, after a dash.`,
    );
  return { value: addressIn(named, type, metalake), entry: named };
}

/** Written as `user: ana` or `group: analysts`. */
export function principalIn(entry: Entry, { user, group }: Fields): Written<PrincipalName> {
  if (user && !group) return { value: { type: 'USER', name: user.name('user name') }, entry: user };
  if (group && !user) return { value: { type: 'GROUP', name: group.name('group name') }, entry: group };
  return entry.fail('This needs either "user: NAME" or "group: NAME".');
}

function propertiesIn(entry: Entry): StringMap {
  const once = new Once();
  const pairs = entry.pairs('properties').map(([key, value]) => {
    once.note(key, `property ${JSON.stringify(key.verbatim('key'))}`);
    return [key.verbatim('key'), value.verbatim('property')];
  });
  return Object.fromEntries(pairs);
}

export function describedIn(fields: Fields, object: Address): Described {
  const [commented, listed, owned] = [fields.comment, fields.properties, fields.owner].map(given);
  const comment = commented?.verbatim('comment');
  const properties = listed && propertiesIn(listed);
  commented?.checked(() => parseDescription({ comment }, object));
  listed?.checked(() => parseDescription({ properties }, object));
  const owner =
    owned &&
    principalIn(owned, owned.content.kind === 'text' ? { user: owned } : owned.fields('owner', ['user', 'group']));
  return { comment, properties, owner };
}
