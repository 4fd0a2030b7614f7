import { writeFileSync } from 'node:fs';
import { ensureBuilt } from './steps/compile.mjs';
import { inProject } from './steps/run.mjs';

await ensureBuilt();
const { printedSchema } = await import('../dist/graphql/schema.js');
const { printedJsonSchema } = await import('../dist/lakefile/json-schema.js');
writeFileSync(inProject('schema.graphql'), printedSchema());
writeFileSync(inProject('metalake.schema.json'), printedJsonSchema());
