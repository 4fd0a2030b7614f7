import { writeFileSync } from 'node:fs';
import { ensureBuilt } from './steps/compile.mjs';
import { inProject } from './steps/run.mjs';

await ensureBuilt();
const { printedSchema } = await import('../dist/graphql/schema.js');
writeFileSync(inProject('schema.graphql'), printedSchema());
