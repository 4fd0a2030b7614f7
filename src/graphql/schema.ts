import { type GraphQLSchema, printSchema } from 'graphql';
import { builder } from './builder.ts';
import './types/scalars.ts';
import './types/metalake.ts';
import './types/object.ts';
import './types/principal.ts';
import './types/role.ts';
import './types/query.ts';
import './types/mutation.ts';
import './types/insight.ts';
import './types/change-log.ts';
import './types/finding.ts';
import './types/subscription.ts';

export const schema: GraphQLSchema = builder.toSchema();

export function printedSchema(): string {
  return `${printSchema(schema)}\n`;
}
