import { beforeAll, describe, expect, test } from 'vitest';
import { type DiffRow, diffAccess, listUsers } from '../reference/access-diff.ts';
import { decide } from '../reference/decide.ts';
import { InputGenerator } from '../reference/generators/inputs.ts';
import { Random } from '../reference/generators/random.ts';
import { requireExists } from '../reference/rejection.ts';
import { listActions } from '../reference/rules.ts';
import {
  findObject,
  findPrincipal,
  getPrincipal,
  type Metalake,
  nests,
  type Snapshot,
  toObjectRef,
  toRootRef,
} from '../reference/state.ts';
import { listTouchedIds } from '../reference/touched.ts';
import { Viewer } from '../reference/visibility.ts';
import { type Data, formatDiff, formatRef, getOutcome, ResponseError, toDecisionSummary } from '../support/client.ts';
import { useService } from '../support/fixture.ts';
import { AuditReplay, DETAIL, formatMetalake } from './audit-replay.ts';
import { FULL_READ, type RecordedHistory, recordHistory } from './recorded-history.ts';
import { isFullRun, listSeeds } from './runs.ts';

const HISTORIES = 4;

const usersOwn = useService();
const groupsOwnToo = useService(() => ({ LAKEGATE_GROUP_OWNERS: 'true' }));
const covered = new Set<string>();

function markCovered(facts: Record<string, unknown>): void {
  for (const [fact, holds] of Object.entries(facts)) if (holds) covered.add(fact);
}

function markRowsCovered(question: string, before: Snapshot, after: Snapshot, rows: DiffRow[]): void {
  for (const { stored, user, object, lost } of rows) {
    const [was, is] = [before, after].map(({ metalake }) => metalake.objects.find(({ id }) => id === stored));
    markCovered({
      [`${question}: a created object`]: !was,
      [`${question}: a dropped object`]: !is,
      [`${question}: an added user`]: !findPrincipal(before.metalake, 'USER', user),
      [`${question}: a removed user`]: !findPrincipal(after.metalake, 'USER', user),
    });
    if (!was || !is) continue;
    const owner = getPrincipal(after.metalake, is.owner);
    const moved = was.parent !== is.parent;
    markCovered({
      [`${question}: a move`]: moved,
      [`${question}: a move to a new schema`]: moved && !before.metalake.objects.some(({ id }) => id === is.parent),
      [`${question}: a new name`]: !moved && toObjectRef(before.metalake, was).fullName !== object.fullName,
      [`${question}: an owner shut out`]: was.owner === is.owner && owner.name === user && lost.includes('DROP'),
      [`${question}: a group's object`]: owner.type === 'GROUP',
      [`${question}: a role`]: is.type === 'ROLE',
      [`${question}: a disabled user`]: findPrincipal(after.metalake, 'USER', user)?.enabled === false,
    });
  }
}

describe.each(listSeeds(HISTORIES))('over history %i', (seed) => {
  let recorded: RecordedHistory;
  const getSnapshot = (revision: number) => requireExists(recorded.revisions[revision - 1]).snapshot;

  beforeAll(async () => {
    const groupOwners = seed % 2 === 0;
    recorded = await recordHistory(groupOwners ? groupsOwnToo : usersOwn, seed, groupOwners);
  });

  test('accessors are the users whom a check allows, for whoever governs the object', async () => {
    const { present, inspector } = recorded;
    const random = new Random(`accessors ${seed}`);
    for (const stored of present.metalake.objects) {
      const object = toObjectRef(present.metalake, stored);
      for (const action of random.sample(listActions(stored.type, nests(present.metalake, object)), 2)) {
        const expected = listUsers(present.metalake)
          .map(({ name: user }) => ({ user, ...toDecisionSummary(decide(present, { user }, action, object)) }))
          .filter(({ allowed }) => allowed);
        const viewer = new Viewer(present, { user: new InputGenerator(random, present.metalake).user() });
        const [other, canViewAccess] = [inspector.as(viewer.caller.user), viewer.canViewAccess(object)];
        const got = await (canViewAccess ? other : inspector).accessors(action, formatRef(object), 2);
        expect(got, `${action} ${formatRef(object)}`).toMatchObject(expected);
        const onlySees = !canViewAccess && viewer.canSee(object);
        if (onlySees) expect(await getOutcome(other.accessors(action, formatRef(object)))).toBe('FORBIDDEN');
        markCovered({ 'accessors refused': onlySees, 'a second page of accessors': got.length > 2 });
      }
    }
  });

  test('asOf a revision answers what was answered then', async () => {
    for (const [index, { fullRead }] of recorded.revisions.entries()) {
      if (!fullRead) continue;
      const variables = { revision: index + 1, subject: fullRead.subject };
      const { asOf } = await recorded.inspector.read(`asOf(revision: $revision) { ${FULL_READ} }`, variables);
      expect(asOf).toEqual(fullRead.answer);
    }
  });

  test('accessDiff is what trying every user on every object finds', async () => {
    const random = new Random(`pairs ${seed}`);
    const last = recorded.revisions.length;
    for (const span of [1, 1, 2, 2, 3, 3, 5, 5, 8, 8, 13, 21, 34]) {
      const to = random.between(Math.min(last, span + 8), last);
      const from = Math.max(1, to - span);
      const rows = diffAccess(getSnapshot(from), getSnapshot(to));
      const got = await recorded.inspector.accessDiff(from, to, Math.ceil((rows.length + 1) / random.between(1, 6)));
      expect(got, `from ${from} to ${to}`).toEqual(rows.map(formatDiff));
      markRowsCovered('accessDiff', getSnapshot(from), getSnapshot(to), rows);
    }
  });

  test('simulate shows the rows of the applied batch that the caller may ask about', async () => {
    for (const { actor, changes, rejection, snapshots, simulated } of recorded.batchRuns) {
      if (rejection) continue;
      const { before, after } = snapshots;
      const description = `${actor} at ${before.metalake.revision}: ${JSON.stringify(changes)}`;
      const rows = diffAccess(before, after);
      expect(
        await recorded.inspector.accessDiff(before.metalake.revision, after.metalake.revision),
        description,
      ).toEqual(rows.map(formatDiff));
      const viewer = new Viewer(before, { user: actor });
      const shown = rows.filter(({ user, earlierName }) => user === actor || viewer.canViewAccess(earlierName));
      expect(simulated, description).toEqual(shown.map(formatDiff));
      markRowsCovered('accessDiff', before, after, rows);
      markRowsCovered('simulate', before, after, shown);
      markCovered({
        'rows left out': shown.length < rows.length,
        'rows for a governor of a part': !viewer.can('INSPECT') && shown.some(({ user }) => user !== actor),
      });
    }
  });

  test('simulate is refused as the batch is, and leaves no trace', () => {
    for (const { changes, rejection, simulated, applied, readsAround } of recorded.batchRuns) {
      if (readsAround) expect(readsAround[1]).toEqual(readsAround[0]);
      if (!rejection) continue;
      if (!(applied instanceof ResponseError)) expect.fail(`This was applied: ${JSON.stringify(changes)}`);
      expect(simulated).toMatchObject({ code: applied.code, message: applied.message });
      expect(applied.message).toContain(`Change ${changes.length} (${changes.at(-1)?.name}):`);
      expect([...rejection.codes, ...(rejection.codes.includes('BAD_USER_INPUT') ? ['FORBIDDEN'] : [])]).toContain(
        applied.code,
      );
      covered.add(`a batch ${applied.code}`);
    }
  });

  test("replaying the log's details rebuilds every revision", async () => {
    const selection = `revision actor operation details(first: 500) { nodes { ${DETAIL} } }`;
    const log = await recorded.inspector.readAll('changes(first: 17, after: $after)', selection);
    expect(log.toReversed()).toMatchObject(
      recorded.revisions.map(({ actor, operation }, index) => ({ revision: index + 1, actor, operation })),
    );
    const replayed = new AuditReplay();
    for (const { revision, details } of log.toReversed()) {
      replayed.apply(details.nodes);
      expect(replayed.format(), `revision ${revision}`).toEqual(formatMetalake(getSnapshot(revision).metalake));
      for (const { kind } of details.nodes) covered.add(kind);
    }
  });

  test("the log's filters keep exactly the changes that match", async () => {
    const random = new Random(`filters ${seed}`);
    const metalakes = recorded.revisions.map(({ snapshot }) => snapshot.metalake);
    const touched = metalakes.map((metalake, index) => listTouchedIds(metalakes[index - 1], metalake));
    const field =
      'changes(object: $object, principal: $principal, actor: $actor, afterRevision: $afterRevision, first: 9, after: $after)';
    for (let asked = 0; asked < 40; asked++) {
      const inputs = new InputGenerator(random, random.pick(metalakes.slice(8)));
      const any = random.maybe(0.55, () => inputs.object());
      const object = any?.type === 'METALAKE' ? toRootRef(recorded.present.metalake) : any;
      const principal = random.maybe(object ? 0.2 : 0.7, () => inputs.principal());
      const actor = random.maybe(object || principal ? 0.2 : 1, inputs.user);
      const afterRevision = random.maybe(0.2, () => random.between(0, metalakes.length));
      const finders = [
        object && ((metalake: Metalake) => (object.type === 'METALAKE' ? 1 : findObject(metalake, object)?.id)),
        principal && ((metalake: Metalake) => findPrincipal(metalake, principal.type, principal.name)?.id),
      ];
      const idSets = finders.flatMap((find) =>
        find ? [new Set(metalakes.flatMap((metalake) => find(metalake) ?? []))] : [],
      );
      const expected = recorded.revisions.flatMap((revision, index) => {
        const touches = idSets.every((ids) => touched[index]?.some((id) => ids.has(id)));
        return touches && index >= (afterRevision ?? 0) && revision.actor === (actor ?? revision.actor)
          ? index + 1
          : [];
      });
      const filter = { object, principal, actor, afterRevision };
      const got = await recorded.inspector.readAll(field, 'revision', filter);
      expect(
        got.map(({ revision }: Data) => revision),
        JSON.stringify(filter),
      ).toEqual(expected.toReversed());
      markCovered({ 'a name with two bearers': idSets.some((ids) => ids.size > 1) });
    }
  });
});

test.runIf(isFullRun(HISTORIES))('the histories have met the hard cases on the way', () => {
  const rows = [
    'a move',
    'a move to a new schema',
    'a new name',
    'an owner shut out',
    "a group's object",
    'a role',
    'a disabled user',
    'a created object',
    'a dropped object',
    'an added user',
    'a removed user',
  ];
  const wanted = [
    ...rows.flatMap((row) => [`accessDiff: ${row}`, `simulate: ${row}`]),
    ...[
      'accessors refused',
      'a second page of accessors',
      'rows left out',
      'rows for a governor of a part',
      'a name with two bearers',
    ],
    ...['FORBIDDEN', 'ALREADY_EXISTS'].map((code) => `a batch ${code}`),
    ...['OBJECT', 'PRINCIPAL', 'MEMBER', 'GRANT', 'ASSIGNMENT'].flatMap((fact) => [`${fact}_ADDED`, `${fact}_REMOVED`]),
    ...[
      'OBJECT_RENAMED',
      'PRINCIPAL_RENAMED',
      'DIRECTORY_STATE_CHANGED',
      'OBJECT_DESCRIBED',
      'OWNER_CHANGED',
      'ASSIGNMENT_CHANGED',
      'EXTERNAL_ID_CHANGED',
      'USER_DISABLED',
      'USER_ENABLED',
      'OBJECT_DISABLED',
      'OBJECT_ENABLED',
      'NESTING_ENABLED',
    ],
  ];
  expect(wanted.filter((fact) => !covered.has(fact))).toEqual([]);
});
