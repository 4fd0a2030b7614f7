import type { Environment } from '../../lib/environment.ts';
import { parseSeconds } from '../../lib/text/duration.ts';
import { omitEmpty, type YamlNode } from '../../lib/yaml/yaml-node.ts';
import type { S3Settings } from '../source.ts';
import { expandVariables, readAddress } from '../variables.ts';

const KEYS = ['roleArn', 'region', 'endpoint', 'stsEndpoint', 'kmsKeyArn', 'lifetime'] as const;
// What STS accepts.
const LIFETIME_SECONDS = { min: 900, usual: 3600, max: 43_200 };
const FORMS = {
  roleArn: [/^arn:[a-z][a-z-]*:[\w-]+:[\w-]*:[\w-]*:[!-~]{1,1000}$/, 'arn:aws:iam::123456789012:role/lake'],
  region: [/^[a-z0-9][a-z0-9-]{0,62}$/i, 'us-east-1'],
  kmsKeyArn: [/^arn:[a-z][a-z-]*:kms:[\w-]*:\d*:key\/[\w-]{1,100}$/, 'arn:aws:kms:us-east-1:123456789012:key/ID'],
} as const;

function readLifetime(node: YamlNode | undefined, env: Environment): number {
  const { min, usual, max } = LIFETIME_SECONDS;
  if (!node) return usual;
  const seconds = parseSeconds(expandVariables(node, 'lifetime', env)) ?? 0;
  return seconds >= min && seconds <= max ? seconds : node.fail('The lifetime must be from 15m to 12h.');
}

/** Reads an `s3` key. */
export function readS3Settings(node: YamlNode, env: Environment): S3Settings {
  const fields = node.toFields('s3 setting', KEYS);
  const read = (key: keyof typeof FORMS): string | undefined => {
    const [given, [form, example]] = [omitEmpty(fields[key]), FORMS[key]];
    if (!given) return undefined;
    const text = expandVariables(given, key, env);
    return form.test(text) ? text : given.fail(`The ${key} must be such as ${example}.`);
  };
  const readEndpoint = (key: 'endpoint' | 'stsEndpoint'): string | undefined => {
    const given = omitEmpty(fields[key]);
    return given && readAddress(given, key, env).replace(/\/+$/, '');
  };
  return {
    roleArn: read('roleArn') ?? node.fail('This s3 has no roleArn.'),
    region: read('region') ?? node.fail('This s3 has no region.'),
    endpoint: readEndpoint('endpoint'),
    stsEndpoint: readEndpoint('stsEndpoint') ?? readEndpoint('endpoint'),
    kmsKeyArn: read('kmsKeyArn'),
    lifetimeSeconds: readLifetime(omitEmpty(fields.lifetime), env),
  };
}
