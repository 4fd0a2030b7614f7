import { secondsOf } from '../model/duration.ts';
import { excerpt, LakegateError, OperatorError } from '../model/errors.ts';
import type { Identity } from '../model/identity.ts';
import { parseName } from '../model/names.ts';
import { mintToken } from '../server/authentication/mint.ts';
import { readTokenRules } from '../server/settings.ts';
import { SettingsSource } from '../server/settings-source.ts';

export interface TokenOptions {
  readonly groups?: string;
  readonly expiresIn: string;
}

function parseSeconds(duration: string): number {
  const seconds = secondsOf(duration);
  if (seconds) return seconds;
  throw new OperatorError(`--expires-in must be a duration such as 90s, 15m, 12h or 30d; it is ${excerpt(duration)}.`);
}

function parseIdentity(user: string, groups: string): Identity {
  const names = groups.split(',').map((name) => name.trim());
  try {
    return {
      user: parseName(user, 'user name'),
      groups: names.filter((name) => name !== '').map((name) => parseName(name, 'group name')),
    };
  } catch (error) {
    throw error instanceof LakegateError ? new OperatorError(error.message) : error;
  }
}

export async function printToken(user: string, { groups = '', expiresIn }: TokenOptions): Promise<void> {
  const source = new SettingsSource(process.env);
  const secret = source.get('LAKEGATE_JWT_SECRET');
  if (secret === undefined) throw new OperatorError("LAKEGATE_JWT_SECRET must be set to the server's secret.");
  console.log(await mintToken(secret, readTokenRules(source), parseIdentity(user, groups), parseSeconds(expiresIn)));
}
