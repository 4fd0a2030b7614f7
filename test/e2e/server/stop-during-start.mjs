// Loaded with --import. The server gets SIGTERM as it runs one of Postgres's programs on a data folder that it has
// begun to fill, so the start cannot have ended.
import { subscribe } from 'node:diagnostics_channel';
import { readdirSync } from 'node:fs';

let isSent = false;

subscribe('child_process', () => {
  if (isSent || readdirSync(process.env.LAKEGATE_DATA_DIR).length === 0) return;
  isSent = true;
  process.kill(process.pid, 'SIGTERM');
});
