/** Pages through randomly filtered lists of the service and holds them to the reference model's. */
import { expect } from 'vitest';
import { type InputGenerator, SEARCHES } from '../reference/generators/inputs.ts';
import { attempt, Rejection } from '../reference/rejection.ts';
import { listActions, listPathTypes } from '../reference/rules.ts';
import { findObject, findPrincipal, toRoleRef } from '../reference/state.ts';
import type { ObjectFilter, Viewer } from '../reference/visibility.ts';
import { type Client, type Data, getOutcome, type Variables } from '../support/client.ts';

async function comparePages(
  client: Client,
  field: string,
  selection: string,
  variables: Variables & { first: number },
  expected: unknown[],
) {
  const query = `page: ${field} { totalCount nodes { ${selection} } edges { cursor node { ${selection} } }
    pageInfo { hasNextPage startCursor endCursor } }`;
  let after: string | undefined;
  for (let start = 0; start === 0 || start < expected.length; start += variables.first) {
    const { page } = await client.read(query, { ...variables, after });
    const nodes = expected.slice(start, start + variables.first);
    const cursors = page.edges.map((edge: Data) => edge.cursor);
    expect(page, `${client.user} listed ${field} ${JSON.stringify(variables)} from ${start}`).toEqual({
      totalCount: expected.length,
      nodes,
      edges: nodes.map((node, index) => ({ node, cursor: cursors[index] })),
      pageInfo: {
        hasNextPage: start + variables.first < expected.length,
        startCursor: cursors.at(0) ?? null,
        endCursor: cursors.at(-1) ?? null,
      },
    });
    after = page.pageInfo.endCursor;
  }
}

/** One to three pages. */
const pickPageSize = ({ random }: InputGenerator, total: number) =>
  Math.max(1, Math.ceil(total / random.between(1, 3)));

/** Returns the filters that were given, if the list held anything. */
export async function compareObjects(client: Client, viewer: Viewer, inputs: InputGenerator): Promise<string[]> {
  const { random } = inputs;
  const type = random.maybe(0.35, () => inputs.type());
  const above = type ? listPathTypes(type).slice(0, type === 'SCHEMA' ? undefined : -1) : listPathTypes('TABLE');
  const filter: ObjectFilter = {
    type,
    under: random.maybe(0.35, () => inputs.object(random.pick(above.length > 0 ? above : listPathTypes('SCHEMA')))),
    can: random.maybe(0.4, () =>
      random.pick(
        random.chance(0.5) ? ['LOAD', 'READ', 'GRANT', 'DROP'] : listActions(type ?? inputs.type(), type === 'SCHEMA'),
      ),
    ),
    subject: random.maybe(viewer.can('INSPECT') ? 0.6 : 0.1, () => inputs.subject()),
    search: random.maybe(0.3, () => random.pick(SEARCHES)),
  };
  const field =
    'objects(type: $type, under: $under, can: $can, subject: $subject, search: $search, first: $first, after: $after)';
  const expected = attempt(() => viewer.objects(filter).map(viewer.ref));
  if (expected instanceof Rejection) {
    const either = [...expected.codes, ...(filter.subject && !viewer.can('INSPECT') ? ['FORBIDDEN'] : [])];
    expect(either, JSON.stringify(filter)).toContain(
      await getOutcome(client.read(`${field} { totalCount }`, { ...filter })),
    );
    return [];
  }
  await comparePages(
    client,
    field,
    'type fullName',
    { ...filter, first: pickPageSize(inputs, expected.length) },
    expected,
  );
  return Object.entries(filter).flatMap(([name, value]) => (value && expected.length > 0 ? [name] : []));
}

export async function compareNames(client: Client, viewer: Viewer, inputs: InputGenerator): Promise<void> {
  const search = inputs.random.maybe(0.4, () => inputs.random.pick(SEARCHES));
  const [list, objects] = inputs.random.pick<[string, { name: string }[]]>([
    ['users', viewer.principals('USER', search)],
    ['groups', viewer.principals('GROUP', search)],
    ['roles', viewer.roles(search)],
  ]);
  const variables = { search, first: pickPageSize(inputs, objects.length) };
  const expected = objects.map(({ name }) => ({ name }));
  await comparePages(client, `${list}(search: $search, first: $first, after: $after)`, 'name', variables, expected);
}

export async function compareLookUps(client: Client, viewer: Viewer, inputs: InputGenerator): Promise<void> {
  const { metalake } = viewer.snapshot;
  const asked = { ...inputs.object(), user: inputs.user(), group: inputs.group(), role: inputs.role() };
  const stored = (ref: typeof asked | ReturnType<typeof toRoleRef>) => {
    const found = findObject(metalake, ref);
    return found && viewer.canSee(ref) ? { name: found.name } : null;
  };
  const principal = (type: 'USER' | 'GROUP', name: string) => {
    const found = findPrincipal(metalake, type, name);
    return found && viewer.canSeePrincipal(found) ? { name } : null;
  };
  const selection = `object(type: $type, fullName: $fullName) { name } role(name: $role) { name }
    user(name: $user) { name } group(name: $group) { name }`;
  expect(await client.read(selection, asked), `${client.user} looked up ${JSON.stringify(asked)}`).toEqual({
    object: stored(asked),
    role: stored(toRoleRef(asked.role)),
    user: principal('USER', asked.user),
    group: principal('GROUP', asked.group),
  });
}
