import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const run = promisify(execFile);

/** Where the third-party programs that the tests download are kept, outside the checkout. */
export const DOWNLOADS = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'lakegate-tests');

/** Gives a folder among the downloads, which `install` fills the first time. One that was left half filled starts again. */
export async function installOnce(name: string, install: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(DOWNLOADS, name);
  const marker = join(folder, 'installed');
  if (!existsSync(marker)) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    await install(folder);
    writeFileSync(marker, '');
  }
  return folder;
}

/** Keeps engines and cloud libraries from looking for a cloud or reporting usage, which they do by default. */
export const OFFLINE_ENV = {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_REGION: 'us-east-1',
  AWS_ACCESS_KEY_ID: 'dummy',
  AWS_SECRET_ACCESS_KEY: 'dummy',
  DBT_SEND_ANONYMOUS_USAGE_STATS: 'false',
  DO_NOT_TRACK: '1',
  SPARK_LOCAL_IP: '127.0.0.1',
};
