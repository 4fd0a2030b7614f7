import { CircleCheck, CircleX } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ObjectRef } from '../../../core/objects/object-ref.ts';
import { getKind, OBJECT_TYPES } from '../../../core/objects/object-types.ts';
import { listActions } from '../../../core/privileges/rules.ts';
import { useMetalake, useMetalakeQuery } from '../../api/metalake.ts';
import { type Switches, useSwitches } from '../../api/switches.ts';
import { ObjectFields } from '../../changes/object-forms.tsx';
import { usePageUrl } from '../../page-url.ts';
import { Select } from '../../ui/fields.tsx';
import { Card, Heading } from '../../ui/layout.tsx';
import { Note, QueryBoundary } from '../../ui/messages.tsx';
import { NamePicker } from '../../ui/name-pickers.tsx';
import { DecisionDiagram } from './decision-diagram.tsx';
import { type CheckRequest, DECISION } from './decision-query.ts';
import { SuggestedFixes } from './suggested-fixes.tsx';

function CheckResult({ check, switches }: { readonly check: CheckRequest; readonly switches: Switches }): ReactNode {
  const { user, action, object } = check;
  const { asOf } = useMetalake();
  return (
    <QueryBoundary result={useMetalakeQuery(DECISION, { object, action, subject: { user } })}>
      {({ effectivePermissions: permissions }) => {
        const decision = permissions?.decision;
        if (!decision) return <Note>There is no answer.</Note>;
        const resolvedCheck = { user, action, object: permissions.object };
        return (
          <>
            <div className={`verdict ${decision.allowed ? 'good' : 'bad'}`} role="status">
              {decision.allowed ? <CircleCheck aria-hidden /> : <CircleX aria-hidden />}
              <div>
                <h2>{decision.allowed ? 'Allowed' : 'Not allowed'}</h2>
                <p>{decision.message}</p>
              </div>
            </div>
            <Card title="How it comes about">
              <DecisionDiagram
                check={resolvedCheck}
                decision={decision}
                switches={switches}
                held={permissions.privileges.flatMap(({ grants }) => grants)}
              />
            </Card>
            {!decision.allowed && !asOf && (
              <SuggestedFixes check={resolvedCheck} decision={decision} disabled={switches.disabled} />
            )}
          </>
        );
      }}
    </QueryBoundary>
  );
}

export function WhyPage(): ReactNode {
  const { getParam, setParams } = usePageUrl();
  const { viewer } = useMetalake();
  const user = getParam('user') ?? viewer;
  const object: ObjectRef = {
    type: OBJECT_TYPES.find((type) => type === getParam('type')) ?? 'TABLE',
    fullName: getParam('name') ?? '',
  };
  const switches = useSwitches(object);
  // Where it is not known whether schemas nest, the server says if an action does not apply.
  const actions = listActions(getKind({ ...object, nestedSchemas: switches.nestedSchemas ?? true }));
  const action = actions.find((each) => each === getParam('action')) ?? (actions.includes('READ') ? 'READ' : 'LOAD');
  return (
    <div className="stack">
      <Heading title="Why">
        <p className="lead">Whether a user may do something, and what decides it.</p>
      </Heading>
      <div className="card check-form">
        <NamePicker type="USER" label="User" value={user} onChange={(name) => setParams({ user: name })} />
        <Select label="Action" value={action} options={actions} onChange={(chosen) => setParams({ action: chosen })} />
        <ObjectFields
          value={object}
          types={OBJECT_TYPES}
          onChange={({ type, fullName }) => setParams({ type, name: fullName })}
        />
      </div>
      {object.fullName ? (
        <CheckResult check={{ user, action, object }} switches={switches} />
      ) : (
        <Note>Choose an object. It need not be registered.</Note>
      )}
    </div>
  );
}
