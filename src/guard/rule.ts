import type { GraphQLField, GraphQLType } from 'graphql';
import {
  ANCESTOR_TYPES,
  formatType,
  getWidestKind,
  OBJECT_TYPES,
  type ObjectType,
} from '../core/objects/object-types.ts';
import { ACTIONS, type Action, getRule } from '../core/privileges/rules.ts';
import { isKind, unwrapNonNull } from './graphql-compat.ts';
import { type NamePart, parsePart, type TemplateValues } from './name-template.ts';

export type Field = GraphQLField<unknown, unknown>;

/** A `@lakegate` rule that has been checked. */
export interface GuardRule {
  readonly action: Action;
  readonly type: ObjectType;
  readonly parts: readonly NamePart[];
  readonly filter: boolean;
}

export function hasReferenceTo({ parts }: GuardRule, source: keyof TemplateValues): boolean {
  return parts.some((part) => part.source === source);
}

function parseOneOf<Value>(values: readonly Value[], given: unknown, key: string): Value {
  const value = values.find((candidate) => candidate === given);
  if (value === undefined) throw new Error(`The ${key} ${JSON.stringify(given)} is not one of ${values.join(', ')}.`);
  return value;
}

function parseParts(name: unknown, type: ObjectType): NamePart[] {
  // GraphQL lets a list of one be written without its brackets.
  const entries = [name ?? []].flat();
  if (!entries.every((entry) => typeof entry === 'string')) throw new Error('The name must be a list of strings.');
  const wanted = ANCESTOR_TYPES[type].length;
  if (entries.length === wanted) return entries.map(parsePart);
  if (wanted === 0) throw new Error("A metalake takes no name: it is the one in the guard's options.");
  const levels = [...ANCESTOR_TYPES[type].slice(1), type].map(formatType).join(', ');
  throw new Error(
    `The name of a ${formatType(type)} is [${levels}], but this one has ${entries.length} of ${wanted} parts.`,
  );
}

function assertArgumentUsable(field: Field, { text, path: [name, ...keys] }: NamePart): void {
  let type: GraphQLType | undefined = field.args.find((argument) => argument.name === name)?.type;
  for (const key of keys) {
    const input: unknown = type && unwrapNonNull(type);
    type = isKind('InputObjectType', input) ? input.getFields()[key]?.type : undefined;
  }
  if (!type) throw new Error(`${text} is not an argument of the field.`);
  const leaf: unknown = unwrapNonNull(type);
  if (!isKind('EnumType', leaf) && !(isKind('ScalarType', leaf) && leaf.name !== 'Boolean'))
    throw new Error(`${text} is of type ${type}, which cannot be one name part.`);
}

function assertPlacement(rule: GuardRule, field: Field | undefined): void {
  if (!field && (rule.filter || hasReferenceTo(rule, 'args')))
    throw new Error('On a type there is no list to filter and no argument: use literals and {parent.…}.');
  if (rule.filter !== hasReferenceTo(rule, 'item'))
    throw new Error('filter: true and a reference to {item.…} need each other.');
  if (!field) return;
  const list: unknown = unwrapNonNull(field.type);
  if (rule.filter && (!isKind('List', list) || isKind('List', unwrapNonNull(list.ofType))))
    throw new Error(`Only a flat list can be filtered, and the field is of type ${field.type}.`);
  for (const part of rule.parts) if (part.source === 'args') assertArgumentUsable(field, part);
}

/** Checks what is written on a field or, with no field, on a type. */
export function parseRule(declaration: unknown, field?: Field): GuardRule {
  if (typeof declaration !== 'object' || declaration === null) throw new Error('A rule must be an object.');
  const { action, type, name, filter, ...rest } = declaration as Record<string, unknown>;
  const [stray] = Object.keys(rest);
  if (stray !== undefined) throw new Error(`A rule has action, type, name and filter, but no ${stray}.`);
  if (typeof (filter ?? false) !== 'boolean') throw new Error('filter must be true or false.');
  const pair = { action: parseOneOf(ACTIONS, action, 'action'), type: parseOneOf(OBJECT_TYPES, type, 'type') };
  getRule(pair.action, getWidestKind(pair.type));
  const rule = { ...pair, parts: parseParts(name, pair.type), filter: filter === true };
  assertPlacement(rule, field);
  return rule;
}
