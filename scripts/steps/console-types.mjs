import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { inProject } from './run.mjs';

/** Writes `schema.graphql` as the type from which the console's documents get theirs. */
export async function writeConsoleTypes() {
  const { buildSchema, introspectionFromSchema } = await import('graphql');
  const schema = buildSchema(readFileSync(inProject('schema.graphql'), 'utf8'));
  const introspection = introspectionFromSchema(schema, { descriptions: false });
  mkdirSync(inProject('src/console/generated'), { recursive: true });
  writeFileSync(
    inProject('src/console/generated/schema.ts'),
    `export type Introspection = ${JSON.stringify(introspection)};\n`,
  );
}
