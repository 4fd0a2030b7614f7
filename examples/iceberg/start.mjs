// Plain JavaScript, because on a fresh clone nothing is installed yet.
import { ensureBuilt } from '../../scripts/steps/compile.mjs';
import { Interrupted } from '../../scripts/steps/run.mjs';

await ensureBuilt().catch((error) => {
  if (!(error instanceof Interrupted)) throw error;
  process.exit(0);
});
// Its cache would stay behind in the temporary folder.
process.env.TSX_DISABLE_CACHE = '1';
(await import('tsx/esm/api')).register();
await import('./main.ts');
