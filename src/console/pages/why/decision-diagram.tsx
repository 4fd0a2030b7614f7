import { ArrowRight, Ban, Check, CircleDashed, Crown, type LucideIcon, PowerOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatObject, type ObjectRef, toMetalakeRef } from '../../../core/objects/object-ref.ts';
import { formatType } from '../../../core/objects/object-types.ts';
import { findCatalog, getParent, listAncestry, type TreeRef, toTreeRef } from '../../../core/objects/tree-ref.ts';
import { getCompiledRule } from '../../../core/privileges/requirements.ts';
import { graphql } from '../../../tools/api-client/graphql.ts';
import { toObjectRef } from '../../../tools/api-client/inputs.ts';
import { useMetalake, useMetalakeQuery } from '../../api/metalake.ts';
import type { Switches } from '../../api/switches.ts';
import { usePageUrl } from '../../page-url.ts';
import { IconLink, PrincipalLink, RoleLink } from '../../ui/links.tsx';
import { Note } from '../../ui/messages.tsx';
import { getShortName } from '../../ui/short-name.ts';
import type { CheckRequest, Decision, EffectiveGrant } from './decision-query.ts';

// USE_CATALOG and USE_SCHEMA cannot be granted on a table, so they are read from its catalog and its schema.
const TRAVERSAL_GRANTS =
  graphql(`query TraversalGrants($metalake: String!, $top: ObjectInput!, $parent: ObjectInput!, $subject: SubjectInput!) {
  metalake(name: $metalake) {
    top: effectivePermissions(object: $top, subject: $subject) { privileges { grants { role via privilege condition object { type fullName } } } }
    parent: effectivePermissions(object: $parent, subject: $subject) { privileges { grants { role via privilege condition object { type fullName } } } } } }`);

interface Marker {
  readonly kind: 'allows' | 'denies' | 'missing' | 'owns' | 'disabled';
  readonly privilege?: string;
  readonly object: ObjectRef;
}

interface DiagramRow {
  /** From the user to the role. */
  readonly chain: ReactNode;
  readonly markers: Marker[];
}

const MARKER_STYLES: Readonly<Record<Marker['kind'], readonly [label: string, icon: LucideIcon]>> = {
  allows: ['Allow', Check],
  denies: ['Deny', Ban],
  missing: ['Missing', CircleDashed],
  owns: ['Owner', Crown],
  disabled: ['Disabled', PowerOff],
};

const isSame = (a: ObjectRef, b: ObjectRef): boolean => formatObject(a) === formatObject(b);

const Arrow = (): ReactNode => <ArrowRight className="arrow" aria-hidden />;

/** Builds a row for each way in which a role is held, then one for what is missing. */
function buildRows(
  { user }: CheckRequest,
  { owns, missing }: Decision,
  grants: readonly EffectiveGrant[],
): Map<string, DiagramRow> {
  const userLink = <PrincipalLink principal={{ type: 'USER', name: user }} />;
  const rows = new Map<string, DiagramRow>(
    owns ? [['owns', { chain: userLink, markers: [{ kind: 'owns', object: owns }] }]] : [],
  );
  for (const { role, via, privilege, condition, object } of grants) {
    const chain = (
      <>
        {userLink}
        {via !== null && (
          <span>
            <Arrow />
            <PrincipalLink principal={{ type: 'GROUP', name: via }} />
          </span>
        )}
        <span>
          <Arrow />
          <RoleLink name={role} />
        </span>
      </>
    );
    const key = JSON.stringify([role, via]);
    const row: DiagramRow = rows.get(key) ?? { chain, markers: [] };
    const kind: Marker['kind'] = condition === 'ALLOW' ? 'allows' : 'denies';
    if (
      !row.markers.some(
        (marker) => marker.kind === kind && marker.privilege === privilege && isSame(marker.object, object),
      )
    )
      row.markers.push({ kind, privilege, object });
    rows.set(key, row);
  }
  const missingChain = (
    <>
      {userLink}
      <span className="note">
        <Arrow /> no role gives
      </span>
    </>
  );
  if (missing.length > 0)
    rows.set('missing', { chain: missingChain, markers: missing.map((grant) => ({ kind: 'missing', ...grant })) });
  return rows;
}

/** The one row of an answer in which no grant has a part, because what the object lies in is disabled. */
function buildDisabledRows(object: ObjectRef): Map<string, DiagramRow> {
  return new Map([
    ['disabled', { chain: <span className="note">Every user</span>, markers: [{ kind: 'disabled', object }] }],
  ]);
}

interface Column {
  readonly label: string;
  readonly object: TreeRef;
}

/** A column for each object on the path, and before the last, one for each base of a derived name that bears a marker. */
function buildColumns(root: ObjectRef, target: TreeRef, marked: readonly ObjectRef[]): Column[] {
  const path = [toTreeRef(root, false), ...listAncestry(target)].map((object) => ({
    label: formatType(object.type),
    object,
  }));
  const offPath = marked.filter((each) => !path.some(({ object }) => isSame(object, each)));
  const bases = [...new Map(offPath.map((base) => [formatObject(base), base])).values()].map((base) => ({
    label: `base ${formatType(base.type)}`,
    object: toTreeRef(base, target.nestedSchemas),
  }));
  return [...path.slice(0, -1), ...bases, ...path.slice(-1)];
}

/** Whether a schema other than the object's own is named, which shows nesting to a viewer who cannot see the catalog. */
function namesOuterSchema(object: ObjectRef, named: readonly ObjectRef[]): boolean {
  const flat = listAncestry(toTreeRef(object, false));
  return named.some((each) => each.type === 'SCHEMA' && !flat.some((step) => isSame(step, each)));
}

function MarkerChip({ marker: { kind, privilege, object } }: { readonly marker: Marker }): ReactNode {
  const [label, Icon] = MARKER_STYLES[kind];
  return (
    <span className={`marker ${kind}`}>
      <Icon aria-hidden />
      <span>
        <b>{label}</b> {privilege}
        <span className="marker-object"> on {formatObject(object)}</span>
      </span>
    </span>
  );
}

interface Props {
  readonly check: CheckRequest;
  readonly decision: Decision;
  readonly switches: Switches;
  /** All that the user holds on the object or above, of the privileges that apply to it. */
  readonly held: readonly EffectiveGrant[];
}

/** The grants that bear on a decision, laid along the path to its object. The server decides; this only draws. */
export function DecisionDiagram({ check, decision, switches, held }: Props): ReactNode {
  const { user, action, object } = check;
  const root = toMetalakeRef(useMetalake().name);
  const { toObject } = usePageUrl();
  const parent = getParent(toTreeRef(object, switches.nestedSchemas ?? false));
  // A viewer who may grant only on the object itself cannot read these, and sees the decision's own grants.
  const traversal = useMetalakeQuery(TRAVERSAL_GRANTS, {
    top: findCatalog(object) ?? root,
    parent: toObjectRef(parent ?? root),
    subject: { user },
  });
  const above =
    traversal.state === 'ready'
      ? [traversal.value.top, traversal.value.parent].flatMap((each) => each?.privileges ?? [])
      : [];
  const relevant = new Set<string>(
    getCompiledRule(action, object.type)
      .byOwnedDepth.flat(2)
      .map(({ privilege }) => privilege),
  );
  const context = decision.allowed
    ? []
    : [...above.flatMap(({ grants }) => grants), ...held].filter(({ privilege }) => relevant.has(privilege));
  const rows =
    decision.reason === 'DISABLED'
      ? buildDisabledRows(switches.disabled ?? findCatalog(object) ?? root)
      : buildRows(check, decision, [...context.filter(({ condition }) => condition === 'ALLOW'), ...decision.grants]);
  if (rows.size === 0) return <Note>No grant has a part in this answer.</Note>;
  const marked = [...rows.values()].flatMap(({ markers }) => markers.map((marker) => marker.object));
  const target = toTreeRef(object, switches.nestedSchemas ?? namesOuterSchema(object, marked));
  const columns = buildColumns(root, target, marked);
  return (
    <div className="diagram-frame">
      <table className="decision-diagram">
        <thead>
          <tr>
            <th scope="col">
              <span className="eyebrow">User → group → role</span>
            </th>
            {columns.map(({ label, object: step }) => (
              <th key={formatObject(step)} scope="col">
                <span className="eyebrow">{label}</span>
                <span className="path-node">
                  <IconLink type={step.type} name={getShortName(step)} to={toObject(step)} />
                </span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {[...rows].map(([key, { chain, markers }]) => (
            <tr key={key} className={markers.some(({ kind }) => kind === 'denies') ? 'blocked' : undefined}>
              <th scope="row">
                <div className="chain">{chain}</div>
              </th>
              {columns.map(({ object: step }) => (
                <td key={formatObject(step)}>
                  {markers
                    .filter((marker) => isSame(marker.object, step))
                    .map((marker) => (
                      <MarkerChip key={`${marker.kind} ${marker.privilege}`} marker={marker} />
                    ))}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
