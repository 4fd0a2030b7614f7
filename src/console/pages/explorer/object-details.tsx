import { Check, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useNavigate } from 'react-router';
import { formatObject, type ObjectRef } from '../../../core/objects/object-ref.ts';
import { getKind, isContainer, listChildTypes } from '../../../core/objects/object-types.ts';
import { findCatalog, getParent, type TreeRef, toTreeRef } from '../../../core/objects/tree-ref.ts';
import { type Action, CREATE_ACTION, listActions } from '../../../core/privileges/rules.ts';
import { graphql } from '../../../tools/api-client/graphql.ts';
import { toObjectRef } from '../../../tools/api-client/inputs.ts';
import { useMetalake, useMetalakeQuery } from '../../api/metalake.ts';
import { ChangeButton } from '../../changes/change-dialog.tsx';
import { OwnerForm, RegisterForm } from '../../changes/object-forms.tsx';
import { proposeSetObjectEnabled } from '../../changes/proposals.ts';
import { usePageUrl } from '../../page-url.ts';
import { DisabledBanner } from '../../ui/disabled-banner.tsx';
import { Card, Heading } from '../../ui/layout.tsx';
import { PrincipalLink } from '../../ui/links.tsx';
import { EmptyState, QueryBoundary } from '../../ui/messages.tsx';
import { Accessors, Grants } from './access-cards.tsx';
import { Breadcrumbs } from './breadcrumbs.tsx';
import { DefinitionCard } from './definition-card.tsx';

const OBJECT = graphql(`query Object($metalake: String!, $type: ObjectType!, $fullName: String!) {
  metalake(name: $metalake) { object(type: $type, fullName: $fullName) {
    enabled nestedSchemas comment properties definition { content locations { uri setBy } } owner { type name } effectivePermissions { actions } } } }`);

interface Props {
  readonly object: TreeRef;
  /** What the viewer may do on it. */
  readonly actions: readonly Action[];
}

function Tools({ object, actions, isEnabled }: Props & { readonly isEnabled: boolean }): ReactNode {
  const navigate = useNavigate();
  const { toPage, toObject } = usePageUrl();
  const [type, ...others] = listChildTypes(getKind(object)).filter(
    (child) => child !== 'ROLE' && actions.some((action) => action === CREATE_ACTION[child]),
  );
  const parent = getParent(object);
  const dropProposal = {
    title: `Drop ${formatObject(object)}`,
    changes: [{ dropObject: { object: toObjectRef(object), cascade: true } }],
    warning: `Its registration goes${isContainer(object.type) ? ', with all that is in it' : ''}, and so do the grants and DENYs there. The data stays, and from then on what is granted above decides who may use it. The preview cannot show that.`,
    onApplied: () => navigate(parent ? toObject(parent) : toPage('explorer')),
  };
  return (
    <>
      {type && (
        <ChangeButton
          step={{
            title: `Register in ${formatObject(object)}`,
            form: <RegisterForm parent={object} types={[type, ...others]} />,
          }}
        >
          Register…
        </ChangeButton>
      )}
      {actions.includes('SET_OWNER') && (
        <ChangeButton step={{ title: `Hand over ${formatObject(object)}`, form: <OwnerForm object={object} /> }}>
          Hand over…
        </ChangeButton>
      )}
      {actions.includes('ALTER') && (object.type === 'METALAKE' || object.type === 'CATALOG') && (
        <ChangeButton step={proposeSetObjectEnabled(object, !isEnabled)}>
          {isEnabled ? 'Disable' : 'Enable'}…
        </ChangeButton>
      )}
      {actions.includes('DROP') && object.type !== 'METALAKE' && object.type !== 'ROLE' && (
        <ChangeButton className="danger" step={dropProposal}>
          Drop…
        </ChangeButton>
      )}
    </>
  );
}

function MyActions({ object, actions }: Props): ReactNode {
  const { viewer, asOf } = useMetalake();
  const { toWhy } = usePageUrl();
  return (
    <Card title={asOf ? 'What I could do' : 'What I can do'}>
      <ul className="badges">
        {listActions(getKind(object)).map((action) => {
          const can = actions.includes(action);
          return (
            <li key={action}>
              <Link
                className={`badge ${can ? 'good' : 'plain'}`}
                to={toWhy(viewer, action, object)}
                aria-label={`${action}: ${can ? 'allowed' : 'not allowed'}. See why`}
              >
                {can ? <Check aria-hidden /> : <X aria-hidden />} {action}
              </Link>
            </li>
          );
        })}
      </ul>
    </Card>
  );
}

export function ObjectDetails({ object }: { readonly object: ObjectRef }): ReactNode {
  const metalake = useMetalake();
  return (
    <QueryBoundary result={useMetalakeQuery(OBJECT, object)}>
      {({ object: found }) => {
        if (!found)
          return (
            <EmptyState title="Nothing to show">
              There {metalake.asOf ? 'was' : 'is'} no {formatObject(object)}, or you may not see it.
            </EmptyState>
          );
        const actions = found.effectivePermissions?.actions ?? [];
        const canViewAccess = actions.includes('GRANT') || metalake.actions.includes('INSPECT');
        const treeRef = toTreeRef(object, found.nestedSchemas);
        const catalog = findCatalog(object);
        return (
          <>
            {catalog && <DisabledBanner object={catalog} />}
            {found.nestedSchemas && <Breadcrumbs object={treeRef} />}
            <Heading
              type={object.type}
              title={object.fullName}
              tools={!metalake.asOf && <Tools object={treeRef} actions={actions} isEnabled={found.enabled} />}
            >
              {found.comment && <p className="lead">{found.comment}</p>}
              <dl className="properties">
                <div>
                  <dt>Owner</dt>
                  <dd>
                    <PrincipalLink principal={found.owner} />
                  </dd>
                </div>
                {object.type === 'CATALOG' && found.nestedSchemas && (
                  <div>
                    <dt>Schemas</dt>
                    <dd>nested</dd>
                  </div>
                )}
                {Object.entries(found.properties).map(([key, value]) => (
                  <div key={key}>
                    <dt>{key}</dt>
                    <dd>{value}</dd>
                  </div>
                ))}
              </dl>
            </Heading>
            {found.definition && <DefinitionCard {...found.definition} />}
            <MyActions object={treeRef} actions={actions} />
            {canViewAccess && <Accessors object={treeRef} />}
            <Grants
              object={object}
              canViewAccess={canViewAccess}
              canGrant={!metalake.asOf && actions.includes('GRANT')}
            />
          </>
        );
      }}
    </QueryBoundary>
  );
}
