import type { ResultOf } from 'gql.tada';
import type { ReactNode } from 'react';
import { graphql } from '../../api/graphql.ts';
import { useFields, useLake } from '../../api/hooks.ts';
import { Card, Heading } from '../../ui/layout.tsx';
import { Badge, ObjectLink, Time, type Tone } from '../../ui/names.tsx';
import { Paged } from '../../ui/paged.tsx';
import { Loaded, Note, Problem } from '../../ui/states.tsx';

const SOURCES = graphql(`query Sources($metalake: String!) { metalake(name: $metalake) {
  revision time sources { catalog kind pushdown pushedRevision lastError activeAt discoveredAt comparedAt driftCount } } }`);
const DRIFT = graphql(`query Drift($metalake: String!, $after: String) { metalake(name: $metalake) { sources {
  catalog drift(first: 25, after: $after) { nodes { account object { type fullName } privileges through } pageInfo { hasNextPage endCursor } } } } }`);

type Lake = NonNullable<ResultOf<typeof SOURCES>['metalake']>;
type Source = NonNullable<Lake['sources']>[number];

const SILENCE_MS = 60_000;

function statusOf({ pushdown, pushedRevision, lastError, activeAt }: Source, { revision, time }: Lake): [Tone, string] {
  if (activeAt === null || Date.parse(time) - Date.parse(activeAt) > SILENCE_MS)
    return ['bad', 'No node is working on it'];
  if (lastError !== null) return ['bad', 'Has a problem'];
  if (pushdown === 'OFF') return ['plain', 'Discovery only'];
  if (pushedRevision !== revision) return ['warn', 'Catching up'];
  return pushdown === 'ON' ? ['good', 'Up to date'] : ['plain', 'Withdrawn'];
}

function SourceCard({ source, lake }: { readonly source: Source; readonly lake: Lake }): ReactNode {
  const { catalog, kind, pushedRevision, lastError, discoveredAt, comparedAt, driftCount } = source;
  const [tone, status] = statusOf(source, lake);
  const facts: [string, ReactNode][] = [
    ['Database', kind === 'MYSQL' ? 'MySQL' : 'PostgreSQL'],
    ['Pushed', pushedRevision === null ? 'nothing' : `revision ${pushedRevision} of ${lake.revision}`],
    ['Discovered', discoveredAt ? <Time key="time" value={discoveredAt} /> : 'not yet'],
    ['Compared', comparedAt ? <Time key="time" value={comparedAt} /> : 'not yet'],
    ['Drift', driftCount],
  ];
  return (
    <Card title={`Catalog ${catalog}`} tools={<Badge tone={tone}>{status}</Badge>}>
      {lastError && <Problem message={lastError} />}
      <dl className="facts">
        {facts.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {driftCount > 0 && (
        <Paged
          query={DRIFT}
          variables={{}}
          isAboutNow
          select={({ sources }) => sources?.find((each) => each.catalog === catalog)?.drift}
          columns={['Account', 'Privileges', 'On', 'Through']}
          empty="None."
          row={(drift) => (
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

export function Sources(): ReactNode {
  const { at } = useLake();
  return (
    <div className="stack">
      <Heading title="Sources">
        <p className="lead">The databases that catalogs are bound to, and the access there that Lakegate would deny.</p>
      </Heading>
      {at && <Note>Sources have no history, so this is their status now.</Note>}
      <Loaded answer={useFields(SOURCES, {}, { isAboutNow: true })}>
        {(lake) =>
          lake.sources?.length ? (
            lake.sources.map((source) => <SourceCard key={source.catalog} source={source} lake={lake} />)
          ) : (
            <div className="card">
              <Note>
                No catalog is bound to a database. An operator lists them in the file that LAKEGATE_SOURCES names.
              </Note>
            </div>
          )
        }
      </Loaded>
    </div>
  );
}
