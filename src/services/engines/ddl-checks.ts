import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { isRelationType } from '../../core/objects/object-types.ts';
import { isRegistered, type Path } from '../../core/objects/path.ts';
import { requireValidNesting } from '../../core/objects/tree-ref.ts';
import { type Action, CREATE_ACTION } from '../../core/privileges/rules.ts';
import { assertDefined } from '../../lib/errors.ts';
import { AUTHORIZER } from '../authorizer/metalake-handle.ts';
import { wouldLoseDenial } from './denials.ts';
import { type EngineChecker, getParents } from './engine-checker.ts';
import { isRegisteredByAnother } from './patterns.ts';
import { NO_OBJECTION, refuse, requireAll, toVerdict, type Verdict, withCause } from './verdict.ts';

// Creating, dropping and renaming in an engine that only asks. Lakegate never learns what was done, so the engine's
// objects have no owner here until they are registered, and every DENY stays on its name.

// Connectors make a folder's name from an object's.
const LEAVES_FOLDER = /[/\\]|^\.\.?$/;

const listBases = (paths: readonly Path[]): Path[] => paths.flatMap(({ derivation }) => derivation?.bases ?? []);

function checkParent(checker: EngineChecker, { type }: ObjectRef, paths: readonly Path[]): Verdict {
  return checker.decideEach(assertDefined(CREATE_ACTION[type]), getParents(paths));
}

/** Creating could replace something that is not registered, which a DENY of changing it forbids. */
function checkReplacing(checker: EngineChecker, paths: readonly Path[]): Verdict {
  const denied = paths
    .filter((path) => !isRegistered(path) && (path.target.type === 'TABLE' || path.target.type === 'FUNCTION'))
    .map((path) => checker.decide('ALTER', path))
    .filter(({ reason }) => reason === 'EXPLICIT_DENY');
  return withCause(toVerdict(denied), 'Creating it could replace what has that name.');
}

async function checkStaysInFolder(checker: EngineChecker, ref: ObjectRef, paths: readonly Path[]): Promise<Verdict> {
  if (ref.type === 'FUNCTION' || !LEAVES_FOLDER.test(getName(ref))) return NO_OBJECTION;
  for (const { target } of paths) if (await isRegisteredByAnother(checker[AUTHORIZER], target)) return NO_OBJECTION;
  return checker.checkUnrestricted('A name that is also a path');
}

function checkCreateAt(checker: EngineChecker, ref: ObjectRef, paths: readonly Path[]): Promise<Verdict> {
  const registered = paths.filter(isRegistered);
  for (const { target } of paths) requireValidNesting(target);
  return requireAll(
    () => checkParent(checker, ref, paths),
    () => withCause(checker.decideEach('DROP', registered), 'Creating it would replace what has that name.'),
    // A derived name may hold a copy of its base, or be about to replace it.
    () => withCause(checker.decideEach('WRITE', listBases(paths)), 'That name is derived from another.'),
    () => checkReplacing(checker, paths),
    // Too many possible bases to look up.
    () =>
      checker.decideEach(
        'LOAD',
        paths.filter(({ nameMismatch }) => nameMismatch),
      ),
    () => checker.checkNames(paths),
    () => checkStaysInFolder(checker, ref, paths),
  );
}

export async function checkCreate(checker: EngineChecker, ref: ObjectRef): Promise<Verdict> {
  return checkCreateAt(checker, ref, await checker.loadPaths(ref));
}

/** Whether the caller may create in the schema, and write the tables that these paths stand for. */
function checkRebuild(checker: EngineChecker, ref: ObjectRef, paths: readonly Path[]): Promise<Verdict> {
  const tables = paths.filter(({ target }) => target.type === 'TABLE');
  return requireAll(
    () => checkParent(checker, ref, paths),
    () => checker.decideEach('WRITE', [...tables, ...listBases(paths)]),
    () =>
      checker.decideEach(
        'LOAD',
        paths.filter(({ nameMismatch }) => nameMismatch),
      ),
    () => checker.checkNames(paths),
  );
}

/**
 * Judges an action that requires ownership. Nobody owns a table or view that is not registered, so who may create there
 * stands in for its owner: they could claim it anyway.
 */
async function checkAsCreatorAt(
  checker: EngineChecker,
  action: Action,
  ref: ObjectRef,
  paths: readonly Path[],
): Promise<Verdict> {
  const asOwner = await checker.checkPaths(action, paths);
  if (asOwner.allowed || !isRelationType(ref.type) || paths.some(isRegistered)) return asOwner;
  return checkRebuild(checker, ref, paths);
}

export async function checkAsCreator(checker: EngineChecker, action: Action, ref: ObjectRef): Promise<Verdict> {
  return checkAsCreatorAt(checker, action, ref, await checker.loadPaths(ref));
}

/** Whether the one name is an unregistered copy of the registered table that the other names, such as its backup. */
function isDerivedFrom(derived: readonly Path[], base: readonly Path[]): boolean {
  const baseIds = new Set(listBases(derived).map(({ target }) => target.id));
  return !derived.some(isRegistered) && base.every(({ target }) => target.type === 'TABLE' && baseIds.has(target.id));
}

async function checkKeepsDenials(checker: EngineChecker, from: ObjectRef, to: ObjectRef): Promise<Verdict> {
  if (!checker.isEnforcing) return NO_OBJECTION;
  // A view that is not registered is read as a table, so both kinds of DENY must hold.
  for (const type of from.type === 'VIEW' ? (['VIEW', 'TABLE'] as const) : [from.type]) {
    const [before, after] = await Promise.all([
      checker.loadPaths({ ...from, type }),
      checker.loadPaths({ ...to, type }),
    ]);
    if (await wouldLoseDenial(checker[AUTHORIZER].facts, before, after))
      return refuse('A DENY holds under the old name, and would not under the new one. Lay it on the new name first.');
  }
  return NO_OBJECTION;
}

/** A rename is a drop and a create, except that who may rebuild a table may swap it with its derived names. */
export async function checkRename(checker: EngineChecker, from: ObjectRef, to: ObjectRef): Promise<Verdict> {
  const [before, after] = await Promise.all([checker.loadPaths(from), checker.loadPaths(to)]);
  return requireAll(
    () =>
      isDerivedFrom(after, before)
        ? checkRebuild(checker, from, before)
        : checkAsCreatorAt(checker, 'DROP', from, before),
    async () => ({
      ...(await (isDerivedFrom(before, after) ? checkRebuild(checker, to, after) : checkCreateAt(checker, to, after))),
      object: to,
    }),
    () => checkKeepsDenials(checker, from, to),
  );
}
