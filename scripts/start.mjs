// `npm start` runs this with `exec`, and the server runs in this process, so that npm's signals reach it.
import { ensureBuilt } from './steps/compile.mjs';
import { Interrupted } from './steps/run.mjs';

await ensureBuilt().catch((error) => {
  if (!(error instanceof Interrupted)) throw error;
  process.exit(0);
});
process.argv.splice(2, 0, 'serve');
await import('../dist/cli/main.js');
