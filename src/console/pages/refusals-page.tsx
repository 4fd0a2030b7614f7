import type { ResultOf } from 'gql.tada';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { formatObject } from '../../core/objects/object-ref.ts';
import { formatType } from '../../core/objects/object-types.ts';
import { isApplicable } from '../../core/privileges/rules.ts';
import { graphql } from '../../tools/api-client/graphql.ts';
import { useMetalake } from '../api/metalake.ts';
import { usePageUrl } from '../page-url.ts';
import { Badge } from '../ui/badges.tsx';
import { Select } from '../ui/fields.tsx';
import { Heading } from '../ui/layout.tsx';
import { NamePicker } from '../ui/name-pickers.tsx';
import { PagedList } from '../ui/paged-list.tsx';
import { Time } from '../ui/time.tsx';

const REFUSALS = graphql(`query RecentRefusals($metalake: String!, $user: String, $protocol: String, $after: String) {
  metalake(name: $metalake) { refusals(user: $user, protocol: $protocol, first: 25, after: $after) {
    nodes { user askedBy protocol operation action object { type fullName } reason message shownToUser count firstAt lastAt }
    pageInfo { hasNextPage endCursor } } } }`);

type Refusal = NonNullable<NonNullable<ResultOf<typeof REFUSALS>['metalake']>['refusals']>['nodes'][number];

const PROTOCOL_TITLES: ReadonlyMap<string, string> = new Map([
  ['', 'Any'],
  ['trino', 'Trino'],
  ['graphql', 'GraphQL'],
  ['gravitino', 'Gravitino'],
  ['authzen', 'AuthZEN'],
  ['scim', 'SCIM'],
]);

const formatProtocol = (name: string): string => PROTOCOL_TITLES.get(name) ?? name;

function RefusalItem({ refusal }: { readonly refusal: Refusal }): ReactNode {
  const { user, askedBy, protocol, operation, action, object, reason, message, shownToUser, count, lastAt } = refusal;
  const { toWhy } = usePageUrl();
  return (
    <li>
      <p className="row">
        <Badge tone="bad">{reason ? formatType(reason) : 'refused'}</Badge>
        <bdi>{[operation ?? action, object && formatObject(object)].filter(Boolean).join(' on ')}</bdi>
        {!shownToUser && <Badge tone="plain">not shown to the user</Badge>}
      </p>
      <p>{message}</p>
      <p className="note">
        <Time value={lastAt} /> · <bdi>{user}</bdi> · {formatProtocol(protocol)}
        {askedBy !== null && (
          <>
            {' · asked by '}
            <bdi>{askedBy}</bdi>
          </>
        )}
        {count > 1 && ` · ${count.toLocaleString()} times`}
        {action && object && isApplicable(action, object.type) && (
          <>
            {' · '}
            <Link to={toWhy(user, action, object)}>Check it now</Link>
          </>
        )}
      </p>
    </li>
  );
}

export function RefusalsPage(): ReactNode {
  const { getParam, setParams } = usePageUrl();
  const canInspect = useMetalake().actions.includes('INSPECT');
  const [user, protocol] = [canInspect ? getParam('user') : undefined, getParam('protocol')];
  return (
    <div className="stack">
      <Heading
        title="Refusals"
        tools={
          <>
            {canInspect && (
              <NamePicker type="USER" label="User" value={user ?? ''} onChange={(name) => setParams({ user: name })} />
            )}
            <Select
              label="Protocol"
              value={protocol ?? ''}
              options={[...new Set([...PROTOCOL_TITLES.keys(), protocol ?? ''])]}
              formatOption={formatProtocol}
              onChange={(name) => setParams({ protocol: name })}
            />
          </>
        }
      >
        <p className="lead">What {canInspect ? 'users' : 'you'} were refused lately, and why, latest first.</p>
      </Heading>
      <div className="card">
        <PagedList
          query={REFUSALS}
          variables={{ user, protocol }}
          ignoresAsOf
          className="entries"
          select={({ refusals }) => refusals}
          empty="No recent refusals."
          renderRow={(refusal) => (
            <RefusalItem key={JSON.stringify({ ...refusal, count: undefined, lastAt: undefined })} refusal={refusal} />
          )}
        />
      </div>
    </div>
  );
}
