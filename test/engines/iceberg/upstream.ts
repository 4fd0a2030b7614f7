import { delimiter, join } from 'node:path';
import { installJars, resolveHere, startJava } from './programs.ts';

export interface Upstream {
  readonly url: string;
  stop(): Promise<void>;
}

/** A bucket for the catalog's tables, in place of local files. */
export interface Bucket {
  readonly warehouse: string;
  readonly endpoint: string;
  /** The catalog's own keys, as the AWS SDK's variables. */
  readonly env: NodeJS.ProcessEnv;
}

/** Starts Iceberg's reference REST catalog on loopback, with its data in a folder. It lets everyone do everything. */
export async function startUpstream(folder: string, javaHome: string, bucket?: Bucket): Promise<Upstream> {
  const classPath = [await installJars('hadoop', 'upstream'), ...(bucket ? [await installJars('s3')] : [])];
  const properties = {
    uri: `jdbc:sqlite:${join(folder, 'catalog.db')}`,
    // SQLite has one writer.
    clients: '1',
    // This version has views.
    'jdbc.schema-version': 'V1',
    // Otherwise a table can be created in a namespace that does not exist.
    'jdbc.strict-mode': 'true',
    warehouse: bucket?.warehouse ?? `file://${join(folder, 'warehouse')}`,
    ...(bucket && {
      'io-impl': 'org.apache.iceberg.aws.s3.S3FileIO',
      's3.endpoint': bucket.endpoint,
      's3.path-style-access': 'true',
    }),
  };
  const pairs = Object.entries(properties).map((pair) => pair.join('='));
  const args = ['-cp', classPath.join(delimiter), resolveHere('Upstream.java'), ...pairs];
  const { readLine, stop } = startJava(folder, javaHome, args, bucket?.env);
  return { url: await readLine(), stop };
}
