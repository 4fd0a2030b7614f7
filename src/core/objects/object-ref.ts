import { quoteForMessage } from '../../lib/text/escape.ts';
import { badInput } from '../errors.ts';
import { parseName } from '../names.ts';
import { ANCESTOR_TYPES, formatType, type ObjectType } from './object-types.ts';

/** An object's type and dotted path. After `parseObjectRef` it is canonical: NFC, and quoted only where it must be. */
export interface ObjectRef {
  readonly type: ObjectType;
  readonly fullName: string;
}

const PART = /"((?:[^"]|"")*)"|[^".]*/y;
// Three parts of the longest name, with room for quoting and for text that is not normalised yet.
const MAX_FULL_NAME_LENGTH = 8192;

// Most names are printable ASCII with no quote, and so are canonical as they stand.
const PLAIN_PART = '[!#-\\-/-~]{1,256}';
const PLAIN_BY_PARTS = [1, 1, 2, 3].map((parts) => new RegExp(`^${Array(parts).fill(PLAIN_PART).join('\\.')}$`));

/** Quotes one part of a full name if it holds a dot or a double quote. */
export function quotePart(name: string): string {
  return name.includes('.') || name.includes('"') ? `"${name.replaceAll('"', '""')}"` : name;
}

export function joinParts(parts: readonly string[]): string {
  return parts.map(quotePart).join('.');
}

export function splitParts(fullName: string): string[] {
  if (!fullName.includes('"')) return fullName.split('.');
  const parts: string[] = [];
  for (let index = 0; index <= fullName.length; index++) {
    PART.lastIndex = index;
    const [written = '', quoted] = PART.exec(fullName) ?? [];
    parts.push(quoted === undefined ? written : quoted.replaceAll('""', '"'));
    index += written.length;
    if (index < fullName.length && fullName[index] !== '.') {
      throw badInput(
        `The full name ${quoteForMessage(fullName)} has a stray double quote. Put the whole part in double quotes, and double each quote inside it.`,
      );
    }
  }
  return parts;
}

/** Checks a full name against its type, without regard to any metalake. */
export function parseFullName({ type, fullName }: ObjectRef): ObjectRef {
  if (PLAIN_BY_PARTS[ANCESTOR_TYPES[type].length]?.test(fullName)) return { type, fullName };
  if (fullName.length > MAX_FULL_NAME_LENGTH) throw badInput(`The full name ${quoteForMessage(fullName)} is too long.`);
  const parts = splitParts(fullName);
  const levels = [...ANCESTOR_TYPES[type].slice(1), type];
  if (parts.length !== levels.length) {
    throw badInput(
      `The full name of a ${formatType(type)} has the form ${levels.map((level) => level.toLowerCase()).join('.')}, but ${quoteForMessage(fullName)} has ${parts.length} ${parts.length === 1 ? 'part' : 'parts'}. A part that holds a dot goes in double quotes.`,
    );
  }
  return {
    type,
    fullName: joinParts(parts.map((part, index) => parseName(part, `${formatType(levels[index] ?? type)} name`))),
  };
}

/** As `parseFullName`, but a metalake's name has one part whatever it holds, so it may also be written plain. */
export function parseAnyObjectRef(input: ObjectRef, metalake: string): ObjectRef {
  const isPlainMetalake = input.type === 'METALAKE' && input.fullName.normalize('NFC') === metalake;
  return isPlainMetalake ? toMetalakeRef(metalake) : parseFullName(input);
}

/** Parses the reference to something in `metalake`, into its canonical form. */
export function parseObjectRef(input: ObjectRef, metalake: string): ObjectRef {
  const ref = parseAnyObjectRef(input, metalake);
  if (ref.type === 'METALAKE' && ref.fullName !== quotePart(metalake)) {
    throw badInput(
      `The full name of the metalake ${metalake} is its own name, not ${quoteForMessage(input.fullName)}.`,
    );
  }
  return ref;
}

export function toMetalakeRef(name: string): ObjectRef {
  return { type: 'METALAKE', fullName: quotePart(name) };
}

/** The reference to a role, from its plain name. */
export function toRoleRef(name: string): ObjectRef {
  return { type: 'ROLE', fullName: quotePart(parseName(name, 'role name')) };
}

/** The last part of a full name, unquoted. */
export function getName({ fullName }: ObjectRef): string {
  return fullName.endsWith('"') ? (splitParts(fullName).at(-1) ?? '') : fullName.slice(fullName.lastIndexOf('.') + 1);
}

/** Writes a reference for a person: "table hive.sales.orders". */
export function formatObject({ type, fullName }: ObjectRef): string {
  return `${formatType(type)} ${fullName}`;
}
