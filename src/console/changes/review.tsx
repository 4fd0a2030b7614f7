import { type ReactNode, useEffect, useRef, useState } from 'react';
import { ApiError, messageOf } from '../api/connection.ts';
import { graphql } from '../api/graphql.ts';
import { useApi, useFields, useLake } from '../api/hooks.ts';
import { Badge, KindIcon } from '../ui/names.tsx';
import { Paged } from '../ui/paged.tsx';
import { Loaded, Note, Problem } from '../ui/states.tsx';
import type { Proposal } from './proposals.tsx';

const TRIAL = graphql(`query Trial($metalake: String!, $changes: [ChangeInput!]!) {
  metalake(name: $metalake) { revision simulate(changes: $changes, first: 0) { __typename } } }`);
const SIMULATE = graphql(`query Simulate($metalake: String!, $changes: [ChangeInput!]!, $after: String) {
  metalake(name: $metalake) { simulate(changes: $changes, first: 50, after: $after) {
    nodes { user object { type fullName } gained lost } pageInfo { hasNextPage endCursor } } } }`);
const APPLY = graphql(`mutation Apply($metalake: String!, $changes: [ChangeInput!]!, $revision: Int!) {
  applyChanges(metalake: $metalake, changes: $changes, ifRevision: $revision) { revision } }`);

interface Props {
  readonly proposal: Proposal;
  readonly onBack: (() => void) | undefined;
  onApplied(): void;
  onCancel(): void;
}

function Differences({ changes, onShown }: { readonly changes: Proposal['changes']; onShown(): void }): ReactNode {
  const inspects = useLake().actions.includes('INSPECT');
  return (
    <section className="preview" aria-label="Who gains and loses what">
      <Paged
        query={SIMULATE}
        variables={{ changes }}
        isLive={false}
        onLoaded={onShown}
        select={({ simulate }) => simulate}
        columns={['User', 'Object', 'Gains and loses']}
        empty={
          inspects
            ? 'Nobody gains or loses anything that is registered.'
            : 'Nobody gains or loses anything on what you govern.'
        }
        row={({ user, object, gained, lost }) => (
          <tr key={`${user}\n${object.type} ${object.fullName}`}>
            <td>
              <bdi>{user}</bdi>
            </td>
            <td>
              <span className="named">
                <KindIcon kind={object.type} /> <bdi>{object.fullName}</bdi>
              </span>
            </td>
            <td className="badges">
              {gained.map((action) => (
                <Badge key={action} tone="good">{`+ ${action}`}</Badge>
              ))}
              {lost.map((action) => (
                <Badge key={action} tone="bad">{`− ${action}`}</Badge>
              ))}
            </td>
          </tr>
        )}
      />
      <Note>
        {!inspects && 'You see your own access, and that to objects on which you may grant; there may be more. '}
        Members that only a token names are not counted.
      </Note>
    </section>
  );
}

/** The change is made only at the revision that was previewed. If the metalake has moved, it is previewed again. */
export function Review({
  proposal: { changes, preview = changes, warning },
  onBack,
  onApplied,
  onCancel,
}: Props): ReactNode {
  const api = useApi();
  const { name: metalake } = useLake();
  const trial = useFields(TRIAL, { changes }, { isLive: false });
  const [problem, setProblem] = useState<string>();
  const [shownAt, setShownAt] = useState<number>();
  const [isBusy, setIsBusy] = useState(false);
  const cancel = useRef<HTMLButtonElement>(null);
  useEffect(() => cancel.current?.focus(), []);
  const revision = trial.state === 'ready' ? trial.value.revision : undefined;

  async function confirm(): Promise<void> {
    if (revision === undefined) return;
    setIsBusy(true);
    try {
      await api.mutate(APPLY, { metalake, changes, revision });
      onApplied();
    } catch (error) {
      const hasMoved = error instanceof ApiError && error.code === 'CONFLICT';
      setProblem(
        hasMoved
          ? 'The metalake changed while you were looking, so nothing was done. This is the preview now.'
          : messageOf(error),
      );
      if (hasMoved) trial.retry();
      setIsBusy(false);
    }
  }

  return (
    <>
      {problem && <Problem message={problem} />}
      {warning && <p className="banner">{warning}</p>}
      <Loaded answer={trial}>
        {(at) => <Differences key={at.revision} changes={preview} onShown={() => setShownAt(at.revision)} />}
      </Loaded>
      <div className="row end">
        {onBack && (
          <button type="button" onClick={onBack}>
            Back
          </button>
        )}
        <button type="button" ref={cancel} onClick={onCancel}>
          Cancel
        </button>
        <button
          type="button"
          className="primary"
          disabled={isBusy || revision === undefined || shownAt !== revision}
          onClick={confirm}
        >
          Confirm
        </button>
      </div>
    </>
  );
}
