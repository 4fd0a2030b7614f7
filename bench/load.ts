import { apply, ask, ref } from './api.ts';
import { type Group, METALAKE, type Workload } from './workload.ts';

async function inBatches<T>(items: readonly T[], size: number, send: (batch: T[]) => Promise<void>): Promise<void> {
  for (let at = 0; at < items.length; at += size) await send(items.slice(at, at + size));
}

/** Through the API, one request at a time. */
export async function load(url: string, workload: Workload): Promise<void> {
  const users = [...workload.users, ...workload.probes];
  const groups = [...workload.groups, ...workload.probes.flatMap((user) => user.groups)];
  const roles = [...new Set([...workload.roles, ...groups.flatMap((group) => group.roles)])];
  const things = [...workload.root.children, ...workload.schemas, ...workload.tables];
  const members = new Map<Group, string[]>(groups.map((group) => [group, []]));
  for (const user of users) for (const group of user.groups) members.get(group)?.push(user.name);
  const named = (all: readonly { name: string }[]): { name: string }[] => all.map(({ name }) => ({ name }));
  const applyAll = (changes: readonly object[], size: number): Promise<void> =>
    inBatches(changes, size, (batch) => apply(url, batch));
  const assignments = (type: string, holders: readonly Group[]): object[] =>
    holders.flatMap(({ name, roles: held }) =>
      held.length > 0 ? { grantRoles: { roles: held.map((role) => role.name), to: [{ type, name }] } } : [],
    );

  await ask(url, 'admin', `mutation { createMetalake(input: { name: "${METALAKE}" }) { revision } }`);
  await inBatches(things, 10_000, (batch) => apply(url, [{ createObjects: { objects: batch.map(ref) } }]));
  await inBatches(users, 10_000, (batch) => apply(url, [{ addUsers: { users: named(batch) } }]));
  await apply(url, [{ addGroups: { groups: named(groups) } }]);
  await applyAll(
    [...members].map(([{ name }, names]) => ({ addGroupMembers: { group: name, users: names } })),
    250,
  );
  const creations = roles.map(({ name, grants }) => ({
    createRole: {
      name,
      grants: grants.map(({ on, privilege, condition }) => ({ object: ref(on), privileges: [privilege], condition })),
    },
  }));
  await applyAll(creations, 150);
  await applyAll([...assignments('GROUP', groups), ...assignments('USER', users)], 2000);
  await applyAll(
    things.flatMap((thing) =>
      thing.owner ? { setOwner: { object: ref(thing), owner: { name: thing.owner.name } } } : [],
    ),
    5000,
  );
}
