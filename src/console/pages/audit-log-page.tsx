import type { ResultOf } from 'gql.tada';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { formatObject } from '../../core/objects/object-ref.ts';
import { formatType } from '../../core/objects/object-types.ts';
import { formatPrincipal } from '../../core/principals/principal-ref.ts';
import { graphql } from '../../tools/api-client/graphql.ts';
import { usePageUrl } from '../page-url.ts';
import { Badge, type Tone } from '../ui/badges.tsx';
import { Heading } from '../ui/layout.tsx';
import { NamePicker } from '../ui/name-pickers.tsx';
import { PagedList } from '../ui/paged-list.tsx';
import { Time } from '../ui/time.tsx';

const CHANGES =
  graphql(`query AuditLog($metalake: String!, $actor: String, $after: String) { metalake(name: $metalake) {
  changes(actor: $actor, first: 25, after: $after) { nodes { revision time actor summary } pageInfo { hasNextPage endCursor } } } }`);
const DETAILS =
  graphql(`query Details($metalake: String!, $revision: Int!, $after: String) { metalake(name: $metalake) {
  asOf(revision: $revision) { changes(first: 1) { nodes { details(first: 25, after: $after) {
    nodes { kind object { type fullName } previousFullName principal { type name } group role privilege condition expiresAt
      previousName directoryState serviceAccount keyName externalId }
    pageInfo { hasNextPage endCursor } } } } } } }`);

type MetalakeFields = NonNullable<NonNullable<ResultOf<typeof DETAILS>['metalake']>['asOf']>;
type AuditEntry = NonNullable<MetalakeFields['changes']>['nodes'][number]['details']['nodes'][number];
type LoggedChange = NonNullable<NonNullable<ResultOf<typeof CHANGES>['metalake']>['changes']>['nodes'][number];

function formatAuditEntry({
  kind,
  object,
  previousFullName,
  principal,
  group,
  role,
  privilege,
  condition,
  expiresAt,
  previousName,
  directoryState,
  serviceAccount,
  keyName,
  externalId,
}: AuditEntry): string {
  const parts = [
    privilege && `${condition} ${privilege} on`,
    object && formatObject(object),
    previousFullName && `from ${previousFullName}`,
    role && object?.type !== 'ROLE' && (privilege ? `in role ${role}` : `role ${role} for`),
    keyName && `${keyName} of`,
    kind === 'FORMER_NAME_REMOVED' && `${previousName} of`,
    principal && (kind.startsWith('O') ? `owned by ${formatPrincipal(principal)}` : formatPrincipal(principal)),
    serviceAccount && 'as a service account',
    kind === 'PRINCIPAL_RENAMED' && `from ${previousName}`,
    kind === 'EXTERNAL_ID_CHANGED' && `to ${externalId ?? 'none'}`,
    directoryState && `to ${directoryState.toLowerCase()}`,
    group && `in group ${group}`,
    expiresAt && `until ${new Date(expiresAt).toLocaleString()}`,
  ];
  return parts.filter(Boolean).join(' ');
}

function getTone({ kind }: AuditEntry): Tone {
  if (kind.startsWith('NESTING')) return 'plain';
  return /ADDED|ENABLED/.test(kind) ? 'good' : /REMOVED|DISABLED/.test(kind) ? 'bad' : 'plain';
}

function ChangeItem({ change: { revision, time, actor, summary } }: { readonly change: LoggedChange }): ReactNode {
  const [isOpen, setIsOpen] = useState(false);
  const { toPage } = usePageUrl();
  return (
    <li>
      <p className="note">
        <Time value={time} /> · <bdi>{actor}</bdi> ·{' '}
        <Link to={toPage('explorer', { at: time })}>Look at the metalake after revision {revision}</Link>
      </p>
      <details onToggle={({ currentTarget }) => setIsOpen(currentTarget.open)}>
        <summary>{summary}</summary>
        {isOpen && (
          <PagedList
            query={DETAILS}
            variables={{ revision }}
            ignoresAsOf
            refetch="never"
            className="details"
            select={({ asOf }) => asOf?.changes?.nodes[0]?.details}
            empty="No details."
            renderRow={(entry) => (
              <li key={JSON.stringify(entry)}>
                <Badge tone={getTone(entry)}>{formatType(entry.kind)}</Badge> {formatAuditEntry(entry)}
              </li>
            )}
          />
        )}
      </details>
    </li>
  );
}

export function AuditLogPage(): ReactNode {
  const { getParam, setParams } = usePageUrl();
  const actor = getParam('actor');
  return (
    <div className="stack">
      <Heading
        title="Audit log"
        tools={
          <NamePicker type="USER" label="Made by" value={actor ?? ''} onChange={(name) => setParams({ actor: name })} />
        }
      >
        <p className="lead">Every change, newest first.</p>
      </Heading>
      <div className="card">
        <PagedList
          query={CHANGES}
          variables={{ actor }}
          refetch="onChange"
          className="entries"
          select={({ changes }) => changes}
          empty="No changes."
          renderRow={(change) => <ChangeItem key={change.revision} change={change} />}
        />
      </div>
    </div>
  );
}
