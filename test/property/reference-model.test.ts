import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MUTATION_NAMES } from '../reference/change.ts';
import { type Event, generateHistory } from '../reference/generators/history.ts';
import { InputGenerator, USER_NAMES } from '../reference/generators/inputs.ts';
import { Random } from '../reference/generators/random.ts';
import { CODES } from '../reference/rejection.ts';
import { REASONS } from '../reference/rules.ts';
import { getRoot } from '../reference/state.ts';
import { Viewer } from '../reference/visibility.ts';
import { Client, type Sender } from '../support/client.ts';
import { startTestService, type TestService } from '../support/service.ts';
import { compareChecks, comparePermissions } from './compare-decisions.ts';
import { compareLookUps, compareNames, compareObjects } from './compare-lists.ts';
import { compareVisibility } from './compare-visibility.ts';
import { isFullRun, listSeeds, replay } from './runs.ts';

const HISTORIES = 6;
const LENGTH = 120;
const COMPARE_EVERY = 23;

let usersOwn: TestService;
let groupsOwnToo: TestService;
const covered = new Set<string>();
const markCovered = (facts: string[]) => {
  for (const fact of facts) covered.add(fact);
};

beforeAll(async () => {
  usersOwn = await startTestService();
  groupsOwnToo = await startTestService({ LAKEGATE_GROUP_OWNERS: 'true' });
});
afterAll(() => Promise.all([usersOwn?.stop(), groupsOwnToo?.stop()]));

/** Looks at the metalake through the eyes of somebody who may inspect it, and of somebody at random. */
async function compareAll(service: Sender, { after }: Event, random: Random): Promise<void> {
  for (const metalake of after.metalakes) {
    const inputs = new InputGenerator(random, metalake);
    const createViewer = (user: string) => new Viewer({ metalake, now: after.now }, { user });
    const inspectors = USER_NAMES.filter((user) => createViewer(user).can('INSPECT'));
    for (const user of [...random.sample(inspectors, 1), inputs.user()]) {
      const viewer = createViewer(user);
      const client = new Client(service, getRoot(metalake).name, user);
      markCovered(await compareChecks(client, viewer, inputs, inspectors.includes(user) ? 200 : 50));
      if (!viewer.can('LOAD')) {
        expect(await client.read('name')).toBeNull();
        continue;
      }
      await compareVisibility(client, viewer);
      await comparePermissions(client, viewer, inputs);
      await compareLookUps(client, viewer, inputs);
      await compareNames(client, viewer, inputs);
      for (let lists = 0; lists < 2; lists++) markCovered(await compareObjects(client, viewer, inputs));
    }
  }
}

describe('the service and the reference model', () => {
  test.each(listSeeds(HISTORIES))('agree on every outcome, decision and list of history %i', async (seed) => {
    const groupOwners = seed % 2 === 0;
    const service = groupOwners ? groupsOwnToo : usersOwn;
    const random = new Random(`looks ${seed}`);
    const history = generateHistory(seed, LENGTH, groupOwners);
    for (const [index, event] of history.entries()) {
      const outcome = await replay(service, event);
      const { name } = event.mutation;
      markCovered([
        outcome,
        `${name} ${outcome}`,
        `${name} ${outcome} ${event.byOwner ? 'by the owner' : 'by another'}`,
      ]);
      if ((index + 1) % COMPARE_EVERY === 0 || index === history.length - 1) await compareAll(service, event, random);
    }
  });

  test.runIf(isFullRun(HISTORIES))('have met every mutation, error code, reason and filter on the way', () => {
    const withinMetalake = MUTATION_NAMES.filter((name) => !name.endsWith('Metalake'));
    const wanted = [
      ...MUTATION_NAMES.flatMap((name) => [`${name} changed`, `${name} FORBIDDEN`]),
      ...withinMetalake.map((name) => `${name} changed by another`),
      ...CODES,
      'unchanged',
      ...REASONS.filter((reason) => reason !== 'PASS_THROUGH'),
      ...['in a nested schema', 'on an unregistered derived name', 'on a registered derived name'].flatMap((place) =>
        ['OWNER', 'GRANTED', 'EXPLICIT_DENY', 'NOT_GRANTED'].map((reason) => `${reason} ${place}`),
      ),
      ...['type', 'under', 'can', 'subject', 'search'],
    ];
    expect(wanted.filter((fact) => !covered.has(fact))).toEqual([]);
  });
});
