import { formatObject } from '../../../core/objects/object-ref.ts';
import { CliError } from '../../../lib/errors.ts';
import { assertPresent } from '../../api-client/client.ts';
import { createApiClient } from '../../api-client/environment.ts';
import { graphql } from '../../api-client/graphql.ts';
import { paginate } from '../../api-client/pagination.ts';
import { formatRows } from '../output/format-rows.ts';
import { formatCount, writeOut } from '../output/terminal.ts';

export interface RefusalsOptions {
  readonly user?: string;
  readonly protocol?: string;
  readonly all?: boolean;
  readonly json?: boolean;
}

const REFUSALS =
  graphql(`query Refusals($metalake: String!, $user: String, $protocol: String, $first: Int!, $after: String) {
  metalake(name: $metalake) { refusals(user: $user, protocol: $protocol, first: $first, after: $after) {
    nodes { user askedBy protocol operation action object { type fullName } reason message
      missing { privilege object { type fullName } } shownToUser count firstAt lastAt }
    pageInfo { hasNextPage endCursor } } } }`);
const MEMBERSHIP = graphql(`query Membership($metalake: String!) {
  check(metalake: $metalake, action: LOAD, object: { type: METALAKE, fullName: $metalake }) { message } }`);

const LATEST_COUNT = 20;

export async function runRefusals(metalake: string, { user, protocol, all, json }: RefusalsOptions): Promise<void> {
  const client = createApiClient(process.env);
  let isCut = false;
  const refusals = paginate(async (after) => {
    const first = all ? 1000 : LATEST_COUNT;
    const { metalake: fields } = await client.request(REFUSALS, { metalake, user, protocol, first, after });
    // An outsider is refused everything, and this says why.
    if (!fields) throw new CliError(assertPresent((await client.request(MEMBERSHIP, { metalake })).check).message);
    const { nodes, pageInfo } = assertPresent(fields.refusals);
    isCut = !all && pageInfo.hasNextPage;
    return { nodes, pageInfo: { ...pageInfo, hasNextPage: pageInfo.hasNextPage && !isCut } };
  });
  const lines = formatRows(
    refusals,
    json,
    (refusal) => {
      const { operation, action, object, count, askedBy } = refusal;
      const what = [refusal.protocol, operation ?? action, object && formatObject(object)].filter(Boolean).join(' ');
      const notes = [
        count > 1 && formatCount(count, 'time'),
        askedBy !== null && `asked by ${askedBy}`,
        !refusal.shownToUser && 'not shown to the user',
      ].filter(Boolean);
      const heading = `${refusal.lastAt} ${refusal.user}: ${what}`;
      return [notes.length > 0 ? `${heading} (${notes.join(', ')})` : heading, refusal.message];
    },
    'No recent refusals.',
  );
  await writeOut(lines, '');
  if (isCut) console.error(`These are the latest ${LATEST_COUNT}. Add --all for the rest.`);
}
