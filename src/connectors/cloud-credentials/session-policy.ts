import type { StorageLocation } from '../../core/objects/location.ts';
import { InvariantError } from '../../lib/errors.ts';
import { toUnicodeEscape } from '../../lib/text/escape.ts';
import type { StorageAccess } from '../../services/credential-vending/issuer.ts';
import type { S3Settings } from '../source.ts';

type Role = Pick<S3Settings, 'roleArn' | 'kmsKeyArn'>;

/** STS's own limit. */
const MAX_POLICY_LENGTH = 2048;
const BUCKET = /^[a-z0-9][\w.-]{1,254}$/i;
// A policy reads these as wildcards and variables, and stores differ in how they escape them.
const WIDENING = /[*?$/]/;

const READING = ['s3:GetObject', 's3:GetObjectVersion'];
const WRITING = ['s3:PutObject', 's3:DeleteObject', 's3:AbortMultipartUpload', 's3:ListMultipartUploadParts'];

/** STS accepts no character beyond Latin-1. */
const escapeBeyondAscii = (json: string): string => json.replace(/[^ -~]/g, toUnicodeEscape);

function format({ roleArn, kmsKeyArn }: Role, { authority, segments }: StorageLocation, access: StorageAccess): string {
  const writes = access === 'WRITE';
  const bucket = `arn:${roleArn.split(':')[1]}:s3:::${authority}`;
  // Without the slash it would also match every sibling whose name starts the same.
  const keys = `${segments.join('/')}/*`;
  const statements = [
    { Action: writes ? [...READING, ...WRITING] : READING, Resource: [`${bucket}/${keys}`] },
    { Action: ['s3:ListBucket'], Resource: [bucket], Condition: { StringLike: { 's3:prefix': [keys] } } },
    { Action: ['s3:GetBucketLocation'], Resource: [bucket] },
    ...(kmsKeyArn
      ? [{ Action: ['kms:Decrypt', ...(writes ? ['kms:GenerateDataKey'] : [])], Resource: [kmsKeyArn] }]
      : []),
  ];
  const Statement = statements.map((statement) => ({ Effect: 'Allow', ...statement }));
  return escapeBeyondAscii(JSON.stringify({ Version: '2012-10-17', Statement }));
}

/** Why no session policy can name this location alone, as a clause. */
export function findPolicyObjection(role: Role, location: StorageLocation): string | undefined {
  const { scheme, authority, segments } = location;
  if (scheme !== 's3' || !BUCKET.test(authority)) return 'it is not in an S3 bucket';
  if (segments.length === 0) return 'it is a whole bucket';
  if (segments.some((segment) => /^\.{0,2}$/.test(segment) || WIDENING.test(segment)))
    return 'a storage policy could read it as another place';
  return format(role, location, 'WRITE').length > MAX_POLICY_LENGTH ? 'it is too long for a storage policy' : undefined;
}

/**
 * The policy that narrows a role to one folder. A session with no policy has all of the role's rights.
 * @see https://docs.aws.amazon.com/IAM/latest/UserGuide/access_policies.html#policies_session
 */
export function formatSessionPolicy(role: Role, location: StorageLocation, access: StorageAccess): string {
  const objection = findPolicyObjection(role, location);
  if (objection) throw new InvariantError(`A session policy was asked for a location although ${objection}.`);
  return format(role, location, access);
}
