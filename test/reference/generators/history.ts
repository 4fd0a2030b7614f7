/** Random histories, with the outcome that the model gives each event. They depend on nothing but the seed. */
import { type Applied, apply, MUTATION_NAMES, type Mutation } from '../change.ts';
import type { GrantInput } from '../change-roles.ts';
import { attempt, Rejection } from '../rejection.ts';
import { PRIVILEGES } from '../rules.ts';
import { getRoot, type Metalake, type ServerState, toRootRef } from '../state.ts';
import { Viewer } from '../visibility.ts';
import { CREATABLE, GROUP_NAMES, InputGenerator, USER_NAMES } from './inputs.ts';
import { generateMutation, generateNamed, generateObject } from './mutations.ts';
import { Random } from './random.ts';

export interface Event {
  metalake: string;
  actor: string;
  mutation: Mutation;
  outcome: Applied | Rejection;
  /** Whether the actor owned the metalake, and so could be refused nothing for lack of rights. */
  byOwner: boolean;
  after: ServerState;
}

const SEEDS_TO_COVER_ALL = 6;

/** A small warehouse with a few roles, so that the random events start from something worth deciding. */
function* generateSetUp(inputs: () => InputGenerator): Generator<Mutation> {
  const { random, metalake } = inputs();
  yield { name: 'addUsers', input: { users: random.sample(USER_NAMES.slice(1), 5).map((name) => ({ name })) } };
  const name = random.pick(inputs().metalake.principals.slice(1)).name;
  for (const enabled of [false, true]) yield { name: 'updateUser', input: { name, enabled } };
  const groups = random.sample(GROUP_NAMES, 3);
  yield { name: 'addGroups', input: { groups: groups.map((name) => ({ name })) } };
  for (const group of groups)
    yield { name: 'addGroupMembers', input: { group, users: random.several(1, 3, inputs().user) } };

  const layers = [
    ['CATALOG', 'CATALOG', 'JOB_TEMPLATE'],
    ['SCHEMA', 'SCHEMA', 'SCHEMA', 'SCHEMA'],
    CREATABLE.slice(2),
  ] as const;
  for (const types of layers) {
    const objects = types.map((type) => generateObject(inputs(), type));
    yield { name: 'createObjects', input: { objects, ifNotExists: true } };
    // One at a time, since some are refused.
    for (const type of types.filter((each) => ['SCHEMA', 'TABLE', 'VIEW'].includes(each))) {
      const related = inputs().relatedName(type);
      if (related) yield { name: 'createObjects', input: { objects: [related], ifNotExists: true } };
    }
  }

  const everywhere = (privileges: string[]): GrantInput[] => [
    { object: toRootRef(metalake), privileges, condition: 'ALLOW' },
  ];
  const administrative = PRIVILEGES.filter((privilege) => /^(CREATE|REGISTER|RUN|MANAGE_(?!GRANTS))/.test(privilege));
  const roles: [name: string, holders: number, grants: GrantInput[]][] = [
    ['ops', 5, everywhere(['USE_CATALOG', 'USE_SCHEMA'])],
    ['a', 3, everywhere(administrative.filter(() => random.chance(0.85)))],
    ['～', 1, everywhere(['MANAGE_GRANTS'])],
    ['r.1', 2, everywhere(['SYNC_DIRECTORY', ...random.sample(['CHECK_ACCESS'], random.between(0, 1))])],
    ['r', 3, random.several(3, 5, () => inputs().grant())],
    ['𐐨', 3, random.several(3, 5, () => inputs().grant())],
  ];
  for (const [name, holders, grants] of roles) {
    yield { name: 'createRole', input: { name, grants } };
    yield {
      name: 'grantRoles',
      input: { roles: [name], to: random.several(holders, holders, () => inputs().principal()) },
    };
  }
}

/** The life of one metalake: created, set up, changed `length` times at random, dropped, and created again. */
export function generateHistory(seed: number, length: number, groupOwners: boolean): Event[] {
  const random = new Random(seed);
  const events: Event[] = [];
  let server: ServerState = {
    settings: { serviceAdmins: ['admin'], groupOwners },
    now: '2020-01-01T00:00:00.000Z',
    metalakes: [],
  };
  let metalake = `lake${seed}`;

  const owns = (user: string, metalake: Metalake | undefined) =>
    metalake !== undefined && new Viewer({ metalake, now: server.now }, { user }).can('DROP');
  const tryApply = (user: string, mutation: Mutation) => attempt(() => apply(server, metalake, { user }, mutation));
  const record = (actor: string, mutation: Mutation) => {
    const outcome = tryApply(actor, mutation);
    const byOwner = owns(actor, server.metalakes[0]);
    if (!(outcome instanceof Rejection)) server = outcome.server;
    events.push({ metalake, actor, mutation, outcome, byOwner, after: server });
    if (server.metalakes[0]) metalake = getRoot(server.metalakes[0]).name;
  };
  const inputs = (hitRate?: number) => new InputGenerator(random, random.pick(server.metalakes), hitRate);

  /** Most often somebody who gets past authorization without owning the metalake, since that is where the rules are. */
  const pickActor = (mutation: Mutation): string => {
    const owners = USER_NAMES.filter((user) => owns(user, server.metalakes[0]));
    if (random.chance(0.25)) return random.pick(USER_NAMES);
    const permitted = USER_NAMES.filter((user) => {
      const outcome = tryApply(user, mutation);
      return !owners.includes(user) && !(outcome instanceof Rejection && outcome.codes.includes('FORBIDDEN'));
    });
    return random.pick([permitted, owners].find((users) => users.length > 0 && random.chance(0.9)) ?? USER_NAMES);
  };

  record('admin', { name: 'createMetalake', input: { name: metalake } });
  for (const mutation of generateSetUp(() => inputs(1))) record('admin', mutation);
  // Each history has a share of the mutations made by somebody else than the owner, and refused, so that a few cover all.
  for (const name of MUTATION_NAMES.filter((_name, index) => (index + seed) % SEEDS_TO_COVER_ALL === 0)) {
    const candidates = random.several(20, 20, () => generateNamed(inputs(1), name));
    const attempts = candidates.flatMap((mutation) => USER_NAMES.map((user) => ({ user, mutation })));
    const isRefusal = (outcome: Applied | Rejection) =>
      outcome instanceof Rejection && outcome.codes.join() === 'FORBIDDEN';
    const isChange = (outcome: Applied | Rejection) => !(outcome instanceof Rejection) && outcome.changed;
    for (const isWanted of [isRefusal, isChange]) {
      const found = attempts.find(
        ({ user, mutation }) => !owns(user, server.metalakes[0]) && isWanted(tryApply(user, mutation)),
      );
      if (found) record(found.user, found.mutation);
    }
  }
  for (let count = 0; count < length && server.metalakes.length > 0; count++) {
    const mutation = generateMutation(inputs());
    record(pickActor(mutation), mutation);
  }
  const owner = USER_NAMES.find((user) => owns(user, server.metalakes[0])) ?? 'admin';
  record(owner, { name: 'dropMetalake', input: { cascade: true } });
  record('admin', { name: 'createMetalake', input: { name: metalake } });
  return events;
}
