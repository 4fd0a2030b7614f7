import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findPolicyObjection, formatSessionPolicy } from '../../../src/connectors/cloud-credentials/session-policy.ts';
import { parseLocation } from '../../../src/core/objects/location.ts';
import type { Data } from '../../support/client.ts';

const ROLE = { roleArn: 'arn:aws:iam::1:role/r', kmsKeyArn: undefined };
const at = (authority: string, ...segments: string[]) => ({ scheme: 's3', authority, segments });

test('a reader may get and list below the folder, and nothing else', () => {
  expect(JSON.parse(formatSessionPolicy(ROLE, at('lake', 'db', 't'), 'READ'))).toEqual({
    Version: '2012-10-17',
    Statement: [
      { Effect: 'Allow', Action: ['s3:GetObject', 's3:GetObjectVersion'], Resource: ['arn:aws:s3:::lake/db/t/*'] },
      {
        Effect: 'Allow',
        Action: ['s3:ListBucket'],
        Resource: ['arn:aws:s3:::lake'],
        Condition: { StringLike: { 's3:prefix': ['db/t/*'] } },
      },
      { Effect: 'Allow', Action: ['s3:GetBucketLocation'], Resource: ['arn:aws:s3:::lake'] },
    ],
  });
});

test("a writer may also put and delete, in the role's partition, and only a writer may encrypt", () => {
  const role = { roleArn: 'arn:aws-cn:iam::1:role/r', kmsKeyArn: 'arn:aws-cn:kms:cn-north-1:1:key/k' };
  const [reading, writing] = (['READ', 'WRITE'] as const).map(
    (access) => JSON.parse(formatSessionPolicy(role, at('lake', 't'), access)).Statement,
  );
  expect(writing[0]).toMatchObject({
    Action: expect.arrayContaining(['s3:GetObject', 's3:PutObject', 's3:DeleteObject']),
    Resource: ['arn:aws-cn:s3:::lake/t/*'],
  });
  expect([reading[3], writing[3]]).toEqual([
    { Effect: 'Allow', Action: ['kms:Decrypt'], Resource: [role.kmsKeyArn] },
    { Effect: 'Allow', Action: ['kms:Decrypt', 'kms:GenerateDataKey'], Resource: [role.kmsKeyArn] },
  ]);
});

test.each([
  at('lake'),
  at('', 't'),
  at('lake:9000', 't'),
  at('la*', 't'),
  at('lake', 't*'),
  at('lake', 't?'),
  at('lake', '$' + '{aws:username}'),
  at('lake', '..'),
  at('lake', ''),
  at('lake', 'x'.repeat(900)),
  { ...at('lake', 't'), scheme: 'gs' },
])('there is no policy for %j', (location) => {
  expect(findPolicyObjection(ROLE, location)).toBeDefined();
  expect(() => formatSessionPolicy(ROLE, location, 'READ')).toThrow();
});

test('whatever a location holds, its policy names that folder literally, or there is none', () => {
  const piece = fc.oneof(
    { weight: 6, arbitrary: fc.constantFrom('a', 'b/', 'é', '表', '😀', ' ', ',', ':', ']', '+', '=', '&', '<') },
    fc.constantFrom(...'*?$"\'\\/.%{}\n', '..', '","', '\u2028', '\ud800'),
  );
  let accepted = 0;
  fc.assert(
    fc.property(fc.array(piece, { minLength: 1, maxLength: 8 }), (pieces) => {
      const path = pieces.join('').replace(/(?<=[^/])\/$/, '');
      const location = parseLocation(`s3a://lake/${path}`);
      if (!location || findPolicyObjection(ROLE, location)) return;
      accepted++;
      const policy = formatSessionPolicy(ROLE, location, 'WRITE');
      expect(policy).toMatch(/^[ -~]{1,2048}$/);
      expect(path).not.toMatch(/[*?$]/);
      const statements: Data[] = JSON.parse(policy).Statement;
      const bucket = 'arn:aws:s3:::lake';
      expect(statements.flatMap(({ Resource }) => Resource)).toEqual([`${bucket}/${path}/*`, bucket, bucket]);
      expect(statements[1].Condition.StringLike['s3:prefix']).toEqual([`${path}/*`]);
    }),
    { seed: 1, numRuns: 1000 },
  );
  expect(accepted).toBeGreaterThan(200);
});
