import { randomUUID } from 'node:crypto';
import { chmodSync, existsSync, linkSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { OperatorError } from '../../model/errors.ts';
import { type Account, accountForNewCluster, accountOwning, canReach } from './account.ts';
import { type Binaries, installedRelease, prepareBinaries } from './binaries.ts';
import { checkMajorVersion, createCluster } from './cluster.ts';
import { readIfPresent, removeAbandonedDrafts } from './files.ts';

const CLUSTER = 'postgres';
/** Names the folder that stands in for a data folder which Postgres's user cannot reach. */
const POINTER = 'postgres-location';
const STAND_INS = '/var/lib/lakegate';

type Notify = (line: string) => void;

/** The cluster that belongs to the data folder, if one has been made. */
export function findCluster(dataDir: string): string | undefined {
  const standIn = readIfPresent(join(dataDir, POINTER))?.trim();
  const cluster = join(standIn ?? dataDir, CLUSTER);
  if (standIn !== '' && existsSync(cluster)) return cluster;
  if (standIn === undefined) return undefined;
  throw new OperatorError(
    `${join(dataDir, POINTER)} says that the database is in ${standIn}, where there is none: ` +
      'restore that folder, or delete the file to start with an empty database.',
  );
}

/** Lets the account pass through the data folder, but only if that exposes nothing: no other folder is ever opened. */
function admit(account: Account | undefined, dataDir: string): boolean {
  if (canReach(account, dataDir)) return true;
  if (!canReach(account, dirname(dataDir)) || readdirSync(dataDir).length > 0) return false;
  chmodSync(dataDir, statSync(dataDir).mode | 0o011);
  return canReach(account, dataDir);
}

async function createStandIn(dataDir: string, account: Account | undefined, notify: Notify): Promise<void> {
  // The name is random so that deleting the data folder gives an empty database, as it does anywhere else.
  const standIn = join(STAND_INS, randomUUID());
  const draft = join(dataDir, `${POINTER}.draft-${randomUUID()}`);
  if (mkdirSync(STAND_INS, { recursive: true })) chmodSync(STAND_INS, 0o755);
  mkdirSync(standIn);
  try {
    chmodSync(standIn, 0o755);
    await createCluster(join(standIn, CLUSTER), prepareBinaries(standIn, account, notify));
    writeFileSync(draft, `${standIn}\n`, { flush: true });
    // Unlike a rename, a link fails if a simultaneous start has already left its pointer.
    linkSync(draft, join(dataDir, POINTER));
  } catch (error) {
    rmSync(standIn, { recursive: true, force: true });
    if (!existsSync(join(dataDir, POINTER))) throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

async function create(dataDir: string, notify: Notify): Promise<string> {
  // An unsupported platform is refused before anything is written.
  installedRelease();
  const account = accountForNewCluster();
  mkdirSync(dataDir, { recursive: true });
  if (admit(account, dataDir)) await createCluster(join(dataDir, CLUSTER), prepareBinaries(dataDir, account, notify));
  else await createStandIn(dataDir, account, notify);
  return findCluster(dataDir) ?? join(dataDir, CLUSTER);
}

/** Finds or makes the data folder's cluster, and programs that can run it. */
export async function openCluster(dataDir: string, notify: Notify): Promise<{ cluster: string; binaries: Binaries }> {
  const cluster = findCluster(dataDir) ?? (await create(dataDir, notify));
  const home = dirname(cluster);
  if (home !== dataDir)
    notify(`Postgres cannot run as root or reach ${dataDir} as another user, so its data is in ${home}.`);
  checkMajorVersion(cluster);
  const account = accountOwning(cluster);
  if (!canReach(account, cluster)) {
    throw new OperatorError(
      `The owner of ${cluster} cannot reach it: move the data folder, or open the folders above it.`,
    );
  }
  removeAbandonedDrafts(home);
  return { cluster, binaries: prepareBinaries(home, account, notify) };
}
