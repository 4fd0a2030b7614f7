import { Random, times } from './random.ts';
import { pathTo, rolesOf, type Thing, type User, type Workload } from './workload.ts';

export interface Question {
  readonly user: User;
  readonly action: 'READ' | 'WRITE';
  readonly table: Thing;
  /** The right answer, which every reply is checked against. */
  readonly allowed: boolean;
}

/** Worked out from the workload alone, with none of Lakegate's code. */
export function isAllowed(user: User, action: Question['action'], table: Thing): boolean {
  const path = pathTo(table);
  const grants = rolesOf(user).flatMap((role) => role.grants.filter(({ on }) => path.includes(on)));
  const has = (privilege: string): boolean => {
    const found = grants.filter((grant) => grant.privilege === privilege);
    return found.length > 0 && found.every(({ condition }) => condition === 'ALLOW');
  };
  const reaches = (depth: number): boolean => (depth < 2 || has('USE_CATALOG')) && (depth < 3 || has('USE_SCHEMA'));
  if (path.some(({ owner }, depth) => owner === user && reaches(depth))) return true;
  return reaches(3) && (has('MODIFY_TABLE') || (action === 'READ' && has('SELECT_TABLE')));
}

function tableNear(random: Random, user: User): Thing {
  let thing = random.pick(random.pick(rolesOf(user)).grants).on;
  while (thing.type !== 'TABLE') thing = random.pick(thing.children);
  return thing;
}

/** Every user asks, some far more than others, mostly about tables near their own grants. */
export function makeQuestions({ users, tables }: Workload, count: number): Question[] {
  const random = new Random(2);
  const everyNth = Math.max(1, Math.floor(count / users.length));
  return times(count, (at) => {
    const user = (at % everyNth === 0 && users[at / everyNth]) || random.pick(users, 3);
    const table = random.chance(0.7) ? tableNear(random, user) : random.pick(tables, 2);
    const action = random.chance(0.8) ? 'READ' : 'WRITE';
    return { user, action, table, allowed: isAllowed(user, action, table) };
  });
}
