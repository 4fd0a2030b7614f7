import { readFileSync } from 'node:fs';
import { isEnumType, isIntrospectionType, isSpecifiedScalarType } from 'graphql';
import { expect, test } from 'vitest';
import { printedSchema, schema } from '../../src/graphql/schema.ts';

test('schema.graphql is current; `npm run schema` writes it', () => {
  expect(readFileSync('schema.graphql', 'utf8')).toBe(printedSchema());
});

test('every type, field, argument and enum value is described', () => {
  const parts = Object.values(schema.getTypeMap())
    .filter((type) => !isIntrospectionType(type) && !isSpecifiedScalarType(type))
    .flatMap((type) => {
      const members = isEnumType(type) ? type.getValues() : 'getFields' in type ? Object.values(type.getFields()) : [];
      const below = members.flatMap((member) => [member, ...('args' in member ? member.args : [])]);
      return [type, ...below].map(({ name, description }) => ({ name: `${type.name} ${name}`, description }));
    });
  expect(parts.length).toBeGreaterThan(400);
  expect(parts.filter(({ description }) => !description)).toEqual([]);
});
