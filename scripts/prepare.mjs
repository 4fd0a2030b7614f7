// npm runs this before it packs Lakegate, which includes an install from git, and after an install in a clone.
import { ensureBuilt } from './steps/compile.mjs';
import { isInstalled } from './steps/install.mjs';

const { npm_command: command, npm_config_omit: omit = '', NODE_ENV } = process.env;
const isProductionInstall =
  !['pack', 'publish'].includes(command) && (omit.includes('dev') || NODE_ENV === 'production');

// An install that left the build tools out on purpose must not have them put back.
if (isInstalled() || !isProductionInstall) await ensureBuilt();
