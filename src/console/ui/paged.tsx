import type { AnyVariables } from '@urql/core';
import { type MouseEvent, type ReactNode, useEffect, useState } from 'react';
import type { Connection } from '../api/graphql.ts';
import { type Asking, type LakeQuery, useFields } from '../api/hooks.ts';
import { Loaded, Note } from './states.tsx';

interface Props<Fields, Variables, Node> extends Asking {
  readonly query: LakeQuery<Fields, Variables>;
  readonly variables: Omit<Variables, 'metalake' | 'after'>;
  select(fields: Fields): Connection<Node> | null | undefined;
  /** A `tr` where there are columns, and otherwise an `li`, with its key. */
  row(node: Node): ReactNode;
  readonly empty: ReactNode;
  readonly columns?: readonly string[];
  readonly className?: string;
  /** Hears that the first page is on the screen. */
  readonly onLoaded?: () => void;
}

/** Each page starts where the one before it ends now, so a list that is refreshed has no gap and no repeat. */
function Page<Fields, Variables extends AnyVariables, Node>(
  props: Props<Fields, Variables, Node> & { readonly after: string | null },
): ReactNode {
  const { query, variables, select, row, empty, columns, after } = props;
  const answer = useFields(query, { ...variables, after } as Omit<Variables, 'metalake'>, props);
  const [showsMore, setShowsMore] = useState(false);
  const { onLoaded } = props;
  const isShown = after === null && answer.state === 'ready';
  useEffect(() => void (isShown && onLoaded?.()), [isShown, onLoaded]);
  const aside = (content: ReactNode): ReactNode =>
    columns ? (
      <tr className="aside">
        <td colSpan={columns.length}>{content}</td>
      </tr>
    ) : (
      <li className="aside">{content}</li>
    );
  if (answer.state !== 'ready') return aside(<Loaded answer={answer}>{() => null}</Loaded>);
  const page = select(answer.value);
  if (!page || page.nodes.length === 0) return after === null && aside(<Note>{empty}</Note>);
  // The button is about to go, so the keyboard goes on from the row before it.
  const showMore = ({ currentTarget }: MouseEvent): void => {
    const last = currentTarget.closest('.aside')?.previousElementSibling;
    last?.setAttribute('tabindex', '-1');
    if (last instanceof HTMLElement) last.focus({ preventScroll: true });
    setShowsMore(true);
  };
  const more = (
    <button type="button" onClick={showMore}>
      Show more
    </button>
  );
  return (
    <>
      {page.nodes.map(row)}
      {page.pageInfo.hasNextPage && (showsMore ? <Page {...props} after={page.pageInfo.endCursor} /> : aside(more))}
    </>
  );
}

/** A heading that is there for a screen reader alone. */
export const ACTIONS_COLUMN = 'Change';

export function Table({
  columns,
  children,
}: {
  readonly columns: readonly string[];
  readonly children: ReactNode;
}): ReactNode {
  return (
    <table className="list">
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column} scope="col">
              <span className={column === ACTIONS_COLUMN ? 'unseen' : undefined}>{column}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}

/** A connection as a table or a list, a page at a time. */
export function Paged<Fields, Variables extends AnyVariables, Node>(props: Props<Fields, Variables, Node>): ReactNode {
  const pages = <Page key={JSON.stringify(props.variables)} {...props} after={null} />;
  return props.columns ? <Table columns={props.columns}>{pages}</Table> : <ul className={props.className}>{pages}</ul>;
}
