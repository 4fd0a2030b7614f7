import { printSubgraphSchema } from '@apollo/subgraph';
import { type GraphQLSchema, printSchema } from 'graphql';
import { builder } from './builder.ts';
import { serveEntities } from './federation/entities.ts';
import { meterResolvers } from './limits/meter-resolvers.ts';
import './types/scalars.ts';
import './types/key.ts';
import './types/metalake.ts';
import './types/metalake-viewer.ts';
import './types/object.ts';
import './types/principal.ts';
import './types/role.ts';
import './types/query.ts';
import './types/mutation.ts';
import './types/analysis.ts';
import './types/change-log.ts';
import './types/finding.ts';
import './types/refusal.ts';
import './types/source.ts';
import './types/storage-credential.ts';
import './types/subscription.ts';

// The oldest version that has all that is used here, so that the most gateways accept it.
const FEDERATION = {
  linkUrl: 'https://specs.apollo.dev/federation/v2.0',
  federationDirectives: ['@key', '@shareable'],
};

/** The Federation 2 subgraph. A namespace is put before the name of every type and root field. */
export function buildSchema(namespace?: string): GraphQLSchema {
  const schema = builder.toSubGraphSchema({ ...FEDERATION, namespace });
  meterResolvers(schema);
  serveEntities(schema, namespace);
  return schema;
}

/** What `_service` answers, for a registry or a composer. */
export function printSubgraphSdl(namespace?: string): string {
  return printSubgraphSchema(buildSchema(namespace));
}

export function printSchemaFile(): string {
  return `${printSchema(buildSchema())}\n`;
}
