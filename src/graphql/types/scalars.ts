import { GraphQLError, valueFromASTUntyped } from 'graphql';
import { z } from 'zod';
import type { StringMap } from '../../model/description.ts';
import { builder } from '../builder.ts';

const TIMESTAMP = z.iso.datetime({ offset: true });

function refuse(message: string): never {
  throw new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT' } });
}

function parseDateTime(value: unknown): number {
  const text = TIMESTAMP.safeParse(value).data;
  const time = text === undefined ? Number.NaN : Date.parse(text);
  const year = new Date(time).getUTCFullYear();
  return year >= 1 && year <= 9999
    ? time
    : refuse('A DateTime is a date and a time with its offset, such as 2031-01-31T09:00:00Z.');
}

function isStringMap(value: unknown): value is StringMap {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return Object.values(value).every((entry) => typeof entry === 'string');
}

function parseStringMap(value: unknown): StringMap {
  return isStringMap(value) ? value : refuse('A StringMap is an object whose values are all strings.');
}

builder.scalarType('DateTime', {
  description: 'An RFC 3339 date and time with its offset, such as `2031-01-31T09:00:00Z`. It is returned in UTC.',
  serialize: (time) => new Date(time).toISOString(),
  parseValue: parseDateTime,
});

builder.scalarType('StringMap', {
  description: 'A JSON object whose values are strings.',
  serialize: (map) => map,
  parseValue: parseStringMap,
  parseLiteral: (node, variables) => parseStringMap(valueFromASTUntyped(node, variables)),
});
