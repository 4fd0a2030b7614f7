import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DOWNLOADS, run } from './downloads.ts';
import { isOnPath } from './programs.ts';

const SYSTEM_FOLDER = '/usr/lib/jvm';
const MAVEN_SETTINGS = fileURLToPath(new URL('maven-settings.xml', import.meta.url));

/** The home of a JDK of this major version: `JAVA_HOME`, one of the system's, or the one that `.ci/run` installs. */
export function findJavaHome(version: number): string | undefined {
  const homes = [
    process.env.JAVA_HOME ?? '',
    ...(existsSync(SYSTEM_FOLDER) ? readdirSync(SYSTEM_FOLDER).map((name) => join(SYSTEM_FOLDER, name)) : []),
    join(DOWNLOADS, `java-${version}`, 'lib', 'jvm'),
  ];
  return homes.find((home) => {
    const release = join(home, 'release');
    const isJdk = existsSync(release) && existsSync(join(home, 'bin', 'javac'));
    return isJdk && new RegExp(`^JAVA_VERSION="${version}\\b`, 'm').test(readFileSync(release, 'utf8'));
  });
}

/** Why a test that needs this Java and Maven cannot run, if it cannot. */
export function explainMissingJava(version: number): string | undefined {
  if (!findJavaHome(version)) return `JDK ${version} is not installed; set JAVA_HOME`;
  return isOnPath('mvn') ? undefined : 'mvn is not on the PATH';
}

export function runMaven(folder: string, ...args: string[]): Promise<unknown> {
  return run('mvn', ['--batch-mode', '--quiet', '--settings', MAVEN_SETTINGS, ...args], { cwd: folder });
}
