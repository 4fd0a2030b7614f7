import { ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { formatObject, type ObjectRef, toMetalakeRef } from '../../../core/objects/object-ref.ts';
import { isContainer } from '../../../core/objects/object-types.ts';
import { isBelow, type TreeRef, toTreeRef } from '../../../core/objects/tree-ref.ts';
import { graphql } from '../../../tools/api-client/graphql.ts';
import { toObjectRef } from '../../../tools/api-client/inputs.ts';
import { useMetalake } from '../../api/metalake.ts';
import { usePageUrl } from '../../page-url.ts';
import { Badge } from '../../ui/badges.tsx';
import { SearchBox } from '../../ui/fields.tsx';
import { SplitPane } from '../../ui/layout.tsx';
import { PagedList } from '../../ui/paged-list.tsx';
import { getShortName } from '../../ui/short-name.ts';
import { TypeIcon } from '../../ui/type-icon.tsx';
import { useDebounced } from '../../ui/use-debounced.ts';
import { ObjectDetails } from './object-details.tsx';

const CHILDREN = graphql(`query Children($metalake: String!, $type: ObjectType!, $fullName: String!, $after: String) {
  metalake(name: $metalake) { object(type: $type, fullName: $fullName) {
    children(first: 100, after: $after) { nodes { type fullName enabled nestedSchemas } pageInfo { hasNextPage endCursor } } } } }`);
const SCHEMAS = graphql(`query Schemas($metalake: String!, $under: ObjectInput!, $after: String) {
  metalake(name: $metalake) { objects(type: SCHEMA, under: $under, first: 1000, after: $after) {
    nodes { type name fullName nestedSchemas parent { type } } pageInfo { hasNextPage endCursor } } } }`);
const SEARCH = graphql(`query Search($metalake: String!, $search: String!, $after: String) {
  metalake(name: $metalake) { objects(search: $search, first: 50, after: $after) { nodes { type fullName enabled nestedSchemas } pageInfo { hasNextPage endCursor } } } }`);

const NOTHING_VISIBLE = 'Nothing that you may see.';

interface TreeNodeProps {
  readonly object: TreeRef & { readonly enabled?: boolean };
  readonly label: string;
  readonly selected: ObjectRef;
}

function ObjectListLink({ object, label, selected }: TreeNodeProps): ReactNode {
  return (
    <Link
      className="list-link"
      to={usePageUrl().toObject(object)}
      aria-current={formatObject(object) === formatObject(selected) && 'page'}
    >
      <TypeIcon type={object.type} />
      <bdi>{label}</bdi>
      {object.enabled === false && <Badge tone="warn">disabled</Badge>}
    </Link>
  );
}

function Children({ object, selected }: Omit<TreeNodeProps, 'label'>): ReactNode {
  const canInspect = useMetalake().actions.includes('INSPECT');
  // The viewer may see a nested schema and not its parent. It is then shown in the catalog, under its whole name.
  if (object.type === 'CATALOG' && object.nestedSchemas && !canInspect) {
    return (
      <PagedList
        query={SCHEMAS}
        variables={{ under: toObjectRef(object) }}
        refetch="onChange"
        select={({ objects }) => objects}
        empty={NOTHING_VISIBLE}
        renderRow={(schema) =>
          schema.parent?.type !== 'SCHEMA' && (
            <TreeNode key={schema.fullName} object={schema} label={schema.name} selected={selected} />
          )
        }
      />
    );
  }
  return (
    <PagedList
      query={CHILDREN}
      variables={toObjectRef(object)}
      refetch="onChange"
      select={(metalake) => metalake.object?.children}
      empty={NOTHING_VISIBLE}
      renderRow={(child) => (
        <TreeNode key={formatObject(child)} object={child} label={getShortName(child)} selected={selected} />
      )}
    />
  );
}

/** A node of the tree. It opens when it, or something in it, is selected. Only what is open is loaded. */
function TreeNode({ object, label, selected }: TreeNodeProps): ReactNode {
  const containsSelection =
    formatObject(object) === formatObject(selected) || isBelow(toTreeRef(selected, object.nestedSchemas), object);
  const [state, setState] = useState({ isOpen: containsSelection, selected: formatObject(selected) });
  if (state.selected !== formatObject(selected))
    setState({ isOpen: state.isOpen || containsSelection, selected: formatObject(selected) });
  const canOpen = isContainer(object.type);
  return (
    <li>
      <div className="tree-node">
        {canOpen && (
          <button
            type="button"
            aria-expanded={state.isOpen}
            aria-label={`Contents of ${label}`}
            onClick={() => setState({ ...state, isOpen: !state.isOpen })}
          >
            <ChevronRight aria-hidden />
          </button>
        )}
        <ObjectListLink object={object} label={label} selected={selected} />
      </div>
      {canOpen && state.isOpen && <Children object={object} selected={selected} />}
    </li>
  );
}

export function ExplorerPage(): ReactNode {
  const { name } = useMetalake();
  const root = toMetalakeRef(name);
  const selected = usePageUrl().object ?? root;
  const [typed, setTyped] = useState('');
  const search = useDebounced(typed);
  const list = (
    <>
      <SearchBox label="Search objects" value={typed} onChange={setTyped} />
      {search ? (
        <PagedList
          query={SEARCH}
          variables={{ search }}
          refetch="onChange"
          select={({ objects }) => objects}
          empty="Nothing that you may see has that in its name."
          renderRow={(object) => (
            <li key={formatObject(object)}>
              <ObjectListLink object={object} label={object.fullName} selected={selected} />
            </li>
          )}
        />
      ) : (
        <ul className="tree">
          <TreeNode object={toTreeRef(root, false)} label={name} selected={selected} />
        </ul>
      )}
    </>
  );
  return (
    <SplitPane label="Objects" list={list}>
      <ObjectDetails key={formatObject(selected)} object={selected} />
    </SplitPane>
  );
}
