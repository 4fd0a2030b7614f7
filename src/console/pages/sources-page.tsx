import type { ResultOf } from 'gql.tada';
import type { ReactNode } from 'react';
import { graphql } from '../../tools/api-client/graphql.ts';
import { useMetalake, useMetalakeQuery } from '../api/metalake.ts';
import { Badge, type Tone } from '../ui/badges.tsx';
import { Card, Heading } from '../ui/layout.tsx';
import { ObjectLink } from '../ui/links.tsx';
import { ErrorMessage, Note, QueryBoundary } from '../ui/messages.tsx';
import { PagedList } from '../ui/paged-list.tsx';
import { Time } from '../ui/time.tsx';

const SOURCES = graphql(`query Sources($metalake: String!) { metalake(name: $metalake) {
  revision time sources { catalog kind pushdown pushedRevision lastError activeAt discoveredAt comparedAt driftCount } } }`);
const DRIFT = graphql(`query Drift($metalake: String!, $after: String) { metalake(name: $metalake) { sources {
  catalog drift(first: 25, after: $after) { nodes { account object { type fullName } privileges through } pageInfo { hasNextPage endCursor } } } } }`);

type MetalakeFields = NonNullable<ResultOf<typeof SOURCES>['metalake']>;
type Source = NonNullable<MetalakeFields['sources']>[number];

const MAX_INACTIVE_MS = 60_000;
const KIND_NAMES: Readonly<Record<Source['kind'], string>> = {
  POSTGRESQL: 'PostgreSQL',
  MYSQL: 'MySQL',
  TRINO: 'Trino',
  ICEBERG: 'Iceberg REST catalog',
};

function getStatus(
  { pushdown, pushedRevision, lastError, activeAt }: Source,
  { revision, time }: MetalakeFields,
): [Tone, string] {
  if (activeAt === null || Date.parse(time) - Date.parse(activeAt) > MAX_INACTIVE_MS)
    return ['bad', 'No node is working on it'];
  if (lastError !== null) return ['bad', 'Has a problem'];
  if (pushdown === 'OFF') return ['plain', 'Discovery only'];
  if (pushedRevision !== revision) return ['warn', 'Catching up'];
  return pushdown === 'ON' ? ['good', 'Up to date'] : ['plain', 'Withdrawn'];
}

function SourceCard({ source, metalake }: { readonly source: Source; readonly metalake: MetalakeFields }): ReactNode {
  const { catalog, kind, pushedRevision, lastError, discoveredAt, comparedAt, driftCount } = source;
  const [tone, status] = getStatus(source, metalake);
  const ofPushdown: [string, ReactNode][] = [
    ['Pushed', pushedRevision === null ? 'nothing' : `revision ${pushedRevision} of ${metalake.revision}`],
    ['Compared', comparedAt ? <Time key="time" value={comparedAt} /> : 'not yet'],
    ['Drift', driftCount],
  ];
  const properties: [string, ReactNode][] = [
    ['Database', KIND_NAMES[kind]],
    ['Discovered', discoveredAt ? <Time key="time" value={discoveredAt} /> : 'not yet'],
    ...(kind === 'TRINO' || kind === 'ICEBERG' ? [] : ofPushdown),
  ];
  return (
    <Card title={`Catalog ${catalog}`} tools={<Badge tone={tone}>{status}</Badge>}>
      {lastError && <ErrorMessage message={lastError} />}
      <dl className="properties">
        {properties.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {driftCount > 0 && (
        <PagedList
          query={DRIFT}
          variables={{}}
          ignoresAsOf
          select={({ sources }) => sources?.find((each) => each.catalog === catalog)?.drift}
          columns={['Account', 'Privileges', 'On', 'Through']}
          empty="None."
          renderRow={(drift) => (
            <tr key={JSON.stringify(drift)}>
              <td>{drift.account ?? 'PUBLIC'}</td>
              <td>{drift.privileges.join(', ')}</td>
              <td>
                <ObjectLink object={drift.object} />
              </td>
              <td>{drift.through}</td>
            </tr>
          )}
        />
      )}
    </Card>
  );
}

export function SourcesPage(): ReactNode {
  const { asOf } = useMetalake();
  return (
    <div className="stack">
      <Heading title="Sources">
        <p className="lead">The databases that catalogs are bound to, and the access there that Lakegate would deny.</p>
      </Heading>
      {asOf && <Note>Sources have no history, so this is their status now.</Note>}
      <QueryBoundary result={useMetalakeQuery(SOURCES, {}, { ignoresAsOf: true })}>
        {(metalake) =>
          metalake.sources?.length ? (
            metalake.sources.map((source) => <SourceCard key={source.catalog} source={source} metalake={metalake} />)
          ) : (
            <div className="card">
              <Note>
                No catalog is bound to a database. An operator lists them in the file that LAKEGATE_SOURCES names.
              </Note>
            </div>
          )
        }
      </QueryBoundary>
    </div>
  );
}
