/** Laws that hold in every state. The reference model only supplies the states: the service is compared with itself. */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { generateHistory } from '../reference/generators/history.ts';
import { InputGenerator } from '../reference/generators/inputs.ts';
import { Random } from '../reference/generators/random.ts';
import { ACTIONS, listActions } from '../reference/rules.ts';
import { getPrincipal, getRoot, type Metalake, nests, type Ref } from '../reference/state.ts';
import { Client, type Data, formatRef } from '../support/client.ts';
import { startTestService, type TestService } from '../support/service.ts';
import { listSeeds, replay } from './runs.ts';

const HISTORIES = 2;
const LENGTH = 60;

/** Two nodes with a cache and one without, on one database. */
const nodes: TestService[] = [];

beforeAll(async () => {
  const first = await startTestService();
  nodes.push(first);
  nodes.push(await startTestService({ DATABASE_URL: first.databaseUrl }));
  nodes.push(await startTestService({ DATABASE_URL: first.databaseUrl, LAKEGATE_CACHE_MB: '0' }));
});
afterAll(async () => {
  for (const node of nodes.toReversed()) await node.stop();
});

const listChecks = (metalake: Metalake, objects: Ref[]) =>
  objects.flatMap((object) =>
    listActions(object.type, nests(metalake, object)).map((action) => ({ action, object: formatRef(object) })),
  );
const formatLabel = ({ action, object }: { action: string; object: string }) => `${action} ${object}`;
const listEnabledUsers = (metalake: Metalake) =>
  metalake.principals.filter(({ type, enabled }) => type === 'USER' && enabled).map(({ name }) => name);

/** Those of the questions that `checks` answers with yes. */
async function listAllowed(client: Client, metalake: Metalake, objects: Ref[]): Promise<string[]> {
  const asked = listChecks(metalake, objects);
  const items = asked.map(({ action, object }) => ({ action, object: client.ref(object) }));
  const { checks } = await client.query('checks(metalake: $metalake, items: $items) { allowed }', { items });
  return asked
    .filter((_, index) => checks[index].allowed)
    .map(formatLabel)
    .sort();
}

/** Asks in every other way that there is, and expects what `checks` said. */
async function expectAgreement(client: Client, inputs: InputGenerator, yes: string[]): Promise<void> {
  const listed = inputs.registered().filter(({ type }) => type !== 'METALAKE' && type !== 'ROLE');
  const isYes = (action: string, object: Ref) => yes.includes(formatLabel({ action, object: formatRef(object) }));
  const action = inputs.random.pick(['LOAD', 'READ', 'ALTER', 'GRANT', inputs.random.pick(ACTIONS)]);

  const selection = 'type fullName can(action: $action) effectivePermissions { actions }';
  const objects = await client.readAll('objects(after: $after)', selection, { action });
  for (const object of objects) {
    expect(object.can, `can ${action} ${formatRef(object)}`).toBe(isYes(action, object));
    const actions = listActions(object.type, object.type === 'SCHEMA').filter((each) => isYes(each, object));
    expect(object.effectivePermissions.actions.toSorted(), formatRef(object)).toEqual(actions.sort());
  }

  const visible = (object: Ref) => isYes('LOAD', object) || isYes('GRANT', object) || yes.includes('INSPECT METALAKE');
  expect(objects.map(formatRef).sort()).toEqual(listed.filter(visible).map(formatRef).sort());
  expect((await client.objects({ can: action })).sort(), `objects that one can ${action}`).toEqual(
    listed
      .filter((object) => visible(object) && isYes(action, object))
      .map(formatRef)
      .sort(),
  );

  const one = inputs.random.pick(listChecks(inputs.metalake, inputs.registered()));
  const [single, [batched], { effectivePermissions: computePermissions }] = await Promise.all([
    client.check(one.action, one.object),
    client.checks([one]),
    client.read('effectivePermissions(object: $object) { decision(action: $action) { reason message } }', {
      ...one,
      object: client.ref(one.object),
    }),
  ]);
  expect(single).toEqual(batched);
  expect(single).toMatchObject({ allowed: yes.includes(formatLabel(one)), ...computePermissions.decision });
}

describe.each(listSeeds(HISTORIES))('after history %i', (seed) => {
  const random = new Random(`laws ${seed}`);
  // Without its last two events, which drop the metalake and create it again.
  const history = generateHistory(seed, LENGTH, false).slice(0, -2);
  const metalake = history.findLast(({ after }) => after.metalakes.length > 0)?.after.metalakes[0] as Metalake;
  const inputs = new InputGenerator(random, metalake);
  const anyNode = (user: string, of = metalake) => new Client(random.pick(nodes), getRoot(of).name, user);
  const owner = () => anyNode(getPrincipal(metalake, getRoot(metalake).owner).name);
  const withUnregistered = () => [
    ...inputs.registered(),
    ...random.several(10, 10, () => inputs.anyName(inputs.type())),
  ];

  test('and all through it, every way of asking agrees on every node, whichever node wrote', async () => {
    for (const [index, event] of history.entries()) {
      await replay(random.pick(nodes), event);
      const [now] = event.after.metalakes;
      if (!now || index % 8 !== 7) continue;
      const laterInputs = new InputGenerator(random, now);
      // The same two users every time, so that the caches hold what the writes must evict.
      for (const user of listEnabledUsers(now).slice(1, 3)) {
        const client = anyNode(user, now);
        const [yes = [], ...others] = await Promise.all(
          nodes.map((node) => listAllowed(client.on(node), now, laterInputs.registered())),
        );
        expect(others, `${user} after event ${index}`).toEqual([yes, yes]);
        await expectAgreement(client, laterInputs, yes);
      }
    }
  });

  test('a new member may only load the metalake, and a stranger not even that', async () => {
    await owner().addUsers('newcomer');
    const newcomer = anyNode('newcomer');
    expect(new Set(await listAllowed(newcomer, metalake, withUnregistered()))).toEqual(new Set(['LOAD METALAKE']));
    expect([await newcomer.objects(), await newcomer.names('roles'), await newcomer.names('groups')]).toEqual([
      [],
      [],
      [],
    ]);
    expect(await listAllowed(anyNode('stranger'), metalake, withUnregistered())).toEqual([]);
  });

  test('granting exactly what is missing turns a no into a yes', async () => {
    const denials = [];
    for (const user of [...listEnabledUsers(metalake), 'newcomer']) {
      const asked = random.sample(listChecks(inputs.metalake, inputs.registered()), 40);
      const decisions = await anyNode(user).checks(asked);
      denials.push(
        ...asked.flatMap((question, index) => {
          const { reason, missing = [] } = decisions[index] ?? {};
          return reason === 'NOT_GRANTED' ? [{ user, ...question, missing }] : [];
        }),
      );
    }
    expect(denials.length).toBeGreaterThan(10);
    for (const { user, action, object, missing } of random.sample(denials, 12)) {
      await owner().grantThroughRole(user, 'remedy', ...missing);
      expect(await anyNode(user).can(action, object), `${user} ${action} ${object} with ${missing}`).toBe(true);
      await owner().dropRole('remedy');
    }
  });

  test('a DENY never adds access', async () => {
    const objects = withUnregistered();
    const users = [...listEnabledUsers(metalake), 'newcomer'];
    const access = async () =>
      (
        await Promise.all(
          users.map(async (user) =>
            (await listAllowed(anyNode(user), metalake, objects)).map((yes) => `${user} ${yes}`),
          ),
        )
      ).flat();
    // Everybody holds the role beforehand, since holding a role is itself a way to load it.
    await owner().createRole('embargo', 'ALLOW USE_CATALOG, USE_SCHEMA ON METALAKE');
    await owner().mutate('grantRoles', { roles: ['embargo'], to: users.map((name) => ({ name })) });
    const registered = inputs.registered().map(formatRef);
    const denies: Data[] = random
      .several(9, 9, () => inputs.grant('DENY'))
      .filter(({ object }) => registered.includes(formatRef(object)));
    const rounds = [
      denies.slice(0, 1),
      denies.slice(1, 4),
      denies.slice(4),
      [owner().toGrantInput('DENY USE_CATALOG ON METALAKE')],
    ];

    const atFirst = await access();
    let before = new Set(atFirst);
    for (const grants of rounds) {
      await owner().mutate('grantPrivileges', { role: 'embargo', grants });
      const after = await access();
      expect(
        after.filter((yes) => !before.has(yes)),
        JSON.stringify(grants),
      ).toEqual([]);
      before = new Set(after);
    }
    if (inputs.registered('CATALOG').length > 0) expect(before.size).toBeLessThan(atFirst.length);
  });
});
