import { compareCodePoints } from '../../lib/text/compare.ts';
import { badInput } from '../errors.ts';
import { LIMITS, limitExceeded } from '../limits.ts';
import { formatObject, type ObjectRef } from './object-ref.ts';

export type StringMap = Readonly<Record<string, string>>;

export interface MetadataInput {
  readonly comment?: string | null;
  readonly properties?: StringMap | null;
}

/** A comment and properties as they are stored. A field that the input left out is absent. */
export interface Metadata {
  comment?: string | null;
  properties?: string;
}

export const NO_PROPERTIES = '{}';

export function isStringMap(value: unknown): value is StringMap {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return Object.values(value).every((entry) => typeof entry === 'string');
}

function countBytes(text: string): number {
  return new TextEncoder().encode(text).length;
}

function parseComment(comment: string, of: string): string {
  if (countBytes(comment) > LIMITS.commentBytes)
    throw limitExceeded(`The comment of ${of}`, LIMITS.commentBytes, 'bytes');
  if (comment.includes('\0')) throw badInput(`The comment of ${of} holds a NUL character.`);
  if (!comment.isWellFormed()) throw badInput(`The comment of ${of} is not valid Unicode.`);
  return comment;
}

/** Properties as they are stored. */
export function formatProperties(properties: StringMap): string {
  return JSON.stringify(Object.fromEntries(Object.entries(properties).sort(([a], [b]) => compareCodePoints(a, b))));
}

function parseProperties(properties: StringMap, of: string): string {
  const json = formatProperties(properties);
  if (countBytes(json) > LIMITS.propertiesBytes) {
    throw limitExceeded(`The properties map of ${of}`, LIMITS.propertiesBytes, 'bytes of JSON');
  }
  return json;
}

export function parseMetadata({ comment, properties }: MetadataInput, object: ObjectRef): Metadata {
  const metadata: Metadata = {};
  if (comment !== undefined) metadata.comment = comment === null ? null : parseComment(comment, formatObject(object));
  if (properties !== undefined)
    metadata.properties = properties ? parseProperties(properties, formatObject(object)) : NO_PROPERTIES;
  return metadata;
}
