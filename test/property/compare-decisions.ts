/** Asks the service and the reference model the same random questions about decisions. */
import { expect } from 'vitest';
import { computePermissions, decide } from '../reference/decide.ts';
import { findBases } from '../reference/derived-names.ts';
import type { InputGenerator } from '../reference/generators/inputs.ts';
import { attempt, Rejection } from '../reference/rejection.ts';
import { ACTIONS, listActions } from '../reference/rules.ts';
import { buildPath } from '../reference/state.ts';
import type { Viewer } from '../reference/visibility.ts';
import {
  type Client,
  type Data,
  DECISION,
  EFFECTIVE_GRANT,
  formatEffectiveGrant,
  toDecisionSummary,
} from '../support/client.ts';

export const PERMISSIONS = `object { type fullName } isOwner actions privileges { privilege condition grants { ${EFFECTIVE_GRANT} } }`;

/** The model gives these lists no order. */
export const sortPermissions = ({ object, isOwner, actions, privileges }: Data) => ({
  object,
  isOwner,
  actions: actions.toSorted(),
  privileges: Object.fromEntries(
    privileges.map((each: Data) => [each.privilege, [each.condition, ...each.grants.map(formatEffectiveGrant).sort()]]),
  ),
});

/** Returns the reasons and error codes that came back. */
export async function compareChecks(
  client: Client,
  viewer: Viewer,
  inputs: InputGenerator,
  count: number,
): Promise<string[]> {
  const { random } = inputs;
  const aboutOthers = viewer.can('INSPECT') ? 0.95 : 0.2;
  const items = Array.from({ length: count }, () => {
    const object = random.chance(0.1) ? inputs.caseVariant(inputs.object()) : inputs.objectToCheck();
    const subject = random.maybe(aboutOthers, () => inputs.subject());
    const anyAction = !subject && random.chance(0.03);
    return {
      action: random.pick(anyAction ? ACTIONS : listActions(object.type, object.type === 'SCHEMA' && !subject)),
      object,
      subject,
    };
  });
  const { data, errors = [] } = await client.send(
    'query',
    `checks(metalake: $metalake, items: $items) { ${DECISION} }`,
    { items },
  );
  expect(data?.checks, JSON.stringify(errors[0])).toHaveLength(count);

  return items.flatMap((item, index) => {
    const { action, object, subject } = item;
    const expected = attempt(() =>
      viewer.ask(subject, object, (who) => decide(viewer.snapshot, who, action, object), {
        owns: null,
        grants: [],
        missing: [],
      }),
    );
    const decision = data.checks[index];
    const code = errors.find((error: Data) => error.path[1] === index)?.extensions.code;
    const asked = `${client.user} checked ${JSON.stringify(item)}`;
    if (expected instanceof Rejection) expect([decision, code], asked).toEqual([null, ...expected.codes]);
    else
      expect(code ?? toDecisionSummary(decision), asked).toEqual(
        toDecisionSummary({ ...expected, message: decision?.message }),
      );
    const path = buildPath(viewer.snapshot.metalake, object);
    const isDerived = findBases(viewer.snapshot.metalake, path).bases.length > 0;
    const place = isDerived ? `on a${path.at(-1)?.stored ? ' ' : 'n un'}registered derived name` : 'in a nested schema';
    return (
      code ?? [decision.reason, ...(isDerived || path[3]?.type === 'SCHEMA' ? [`${decision.reason} ${place}`] : [])]
    );
  });
}

export async function comparePermissions(client: Client, viewer: Viewer, inputs: InputGenerator): Promise<void> {
  const object = inputs.random.chance(0.2) ? inputs.caseVariant(inputs.object()) : inputs.objectToCheck();
  const subject = inputs.random.maybe(0.7, () => inputs.subject());
  const expected = attempt(() =>
    viewer.ask(subject, object, (who) => computePermissions(viewer.snapshot, who, object), { privileges: [] }),
  );
  const field = `effectivePermissions(object: $object, subject: $subject) { ${PERMISSIONS} }`;
  const got = await client.read(field, { object, subject }).then(
    (metalake) => sortPermissions(metalake.effectivePermissions),
    (error) => [error.code],
  );
  expect(got, `${client.user} asked for ${JSON.stringify({ object, subject })}`).toEqual(
    expected instanceof Rejection ? expected.codes : sortPermissions(expected),
  );
}
