import { badInput, excerpt } from './errors.ts';
import { parseName } from './names.ts';
import { ANCESTOR_TYPES, inWords, type ObjectType } from './object-types.ts';

/** An object's type and dotted path. Past `parseAddress` it is canonical: NFC, and quoted only where it must be. */
export interface Address {
  readonly type: ObjectType;
  readonly fullName: string;
}

const PART = /"((?:[^"]|"")*)"|[^".]*/y;
// Three parts of the longest name, with room for quoting and for text that is not normalised yet.
const MAX_FULL_NAME_LENGTH = 8192;

// Most names are printable ASCII with no quote, and so are canonical as they stand.
const PLAIN_PART = '[!#-\\-/-~]{1,256}';
const PLAIN_BY_PARTS = [1, 1, 2, 3].map((parts) => new RegExp(`^${Array(parts).fill(PLAIN_PART).join('\\.')}$`));

export function quotePart(name: string): string {
  return name.includes('.') || name.includes('"') ? `"${name.replaceAll('"', '""')}"` : name;
}

export function joinParts(parts: readonly string[]): string {
  return parts.map(quotePart).join('.');
}

export function splitParts(fullName: string): string[] {
  if (!fullName.includes('"')) return fullName.split('.');
  const parts: string[] = [];
  for (let at = 0; at <= fullName.length; at++) {
    PART.lastIndex = at;
    const [written = '', quoted] = PART.exec(fullName) ?? [];
    parts.push(quoted === undefined ? written : quoted.replaceAll('""', '"'));
    at += written.length;
    if (at < fullName.length && fullName[at] !== '.') {
      throw badInput(
        `The full name ${excerpt(fullName)} has a stray double quote. Put the whole part in double quotes, and double each quote inside it.`,
      );
    }
  }
  return parts;
}

/** Checks a full name against its type, without regard to any metalake. */
export function parseFullName({ type, fullName }: Address): Address {
  if (PLAIN_BY_PARTS[ANCESTOR_TYPES[type].length]?.test(fullName)) return { type, fullName };
  if (fullName.length > MAX_FULL_NAME_LENGTH) throw badInput(`The full name ${excerpt(fullName)} is too long.`);
  const parts = splitParts(fullName);
  const levels = [...ANCESTOR_TYPES[type].slice(1), type];
  if (parts.length !== levels.length) {
    throw badInput(
      `The full name of a ${inWords(type)} has the form ${levels.map((level) => level.toLowerCase()).join('.')}, but ${excerpt(fullName)} has ${parts.length} ${parts.length === 1 ? 'part' : 'parts'}. A part that holds a dot goes in double quotes.`,
    );
  }
  return { type, fullName: joinParts(parts.map((part, at) => parseName(part, `${inWords(levels[at] ?? type)} name`))) };
}

/** As `parseFullName`, but a metalake's name has one part whatever it holds, so it may also be written plain. */
export function parseAnyAddress(input: Address, metalake: string): Address {
  const isPlainMetalake = input.type === 'METALAKE' && input.fullName.normalize('NFC') === metalake;
  return isPlainMetalake ? metalakeAddress(metalake) : parseFullName(input);
}

/** The canonical address of something in `metalake`. */
export function parseAddress(input: Address, metalake: string): Address {
  const address = parseAnyAddress(input, metalake);
  if (address.type === 'METALAKE' && address.fullName !== quotePart(metalake)) {
    throw badInput(`The full name of the metalake ${metalake} is its own name, not ${excerpt(input.fullName)}.`);
  }
  return address;
}

export function metalakeAddress(name: string): Address {
  return { type: 'METALAKE', fullName: quotePart(name) };
}

/** Takes a role's plain name. */
export function roleAddress(name: string): Address {
  return { type: 'ROLE', fullName: quotePart(parseName(name, 'role name')) };
}

/** The plain last part. */
export function nameOf({ fullName }: Address): string {
  return fullName.endsWith('"') ? (splitParts(fullName).at(-1) ?? '') : fullName.slice(fullName.lastIndexOf('.') + 1);
}

/** Undefined for the metalake and for what lies directly in it, since a full name leaves the metalake out. */
export function parentOf({ type, fullName }: Address): Address | undefined {
  const above = ANCESTOR_TYPES[type];
  const parentType = above[above.length - 1];
  if (!parentType || parentType === 'METALAKE') return undefined;
  const isQuoted = fullName.endsWith('"');
  return {
    type: parentType,
    fullName: isQuoted ? joinParts(splitParts(fullName).slice(0, -1)) : fullName.slice(0, fullName.lastIndexOf('.')),
  };
}

/** The addresses on the way down to this one, itself last. The metalake is left out. */
export function lineage(address: Address): Address[] {
  const parent = parentOf(address);
  return address.type === 'METALAKE' ? [] : parent ? [...lineage(parent), address] : [address];
}

export function isBelow(address: Address, ancestor: Address): boolean {
  const isOfKind = ANCESTOR_TYPES[address.type].includes(ancestor.type);
  return isOfKind && (ancestor.type === 'METALAKE' || address.fullName.startsWith(`${ancestor.fullName}.`));
}

export function describe({ type, fullName }: Address): string {
  return `${inWords(type)} ${fullName}`;
}
