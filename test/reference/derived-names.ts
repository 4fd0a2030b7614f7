/** Derived names: the registered tables and views that a name stands for. */
import { fold, joinName, splitName } from './names.ts';
import { listChildren, type Metalake, type PathNode } from './state.ts';

const COPY_ENDINGS = ['_new', '_old', '_gho', '_del'];
const isCopy = (name: string) =>
  name.length > 5 && name.startsWith('_') && COPY_ENDINGS.includes(name.slice(-4).toLowerCase());

/** Every name that `name` is derived from, and whether by endings alone. */
function listBaseNames(name: string, byEndings = true): [string, boolean][] {
  const steps: [string, boolean][] = isCopy(name) ? [[name.slice(1, -4), false]] : [];
  for (let end = 1; end < name.length; end++) {
    const ending = name.slice(end).toLowerCase();
    if (ending.startsWith('$') || ending.startsWith('__dbt_tmp') || ending === '__dbt_backup')
      steps.push([name.slice(0, end), byEndings]);
  }
  return steps.flatMap((step) => [step, ...listBaseNames(...step)]);
}

/** The paths of a name's bases, the longest first. One in another letter case counts where none of its type has the very name. */
export function findBases(metalake: Metalake, path: PathNode[]) {
  const [parent, target] = path.slice(-2);
  if (!parent || !target || !['TABLE', 'VIEW'].includes(target.type)) return { bases: [], isAlias: false };
  const siblings = listChildren(metalake, parent.stored).filter(({ type }) => type === 'TABLE' || type === 'VIEW');
  const baseNames = listBaseNames(target.name);
  const bases = [...new Set(baseNames.map(([name]) => name))]
    .sort((a, b) => b.length - a.length)
    .flatMap((name) => {
      const hasExact = (type: string) => siblings.some((stored) => stored.name === name && stored.type === type);
      return siblings
        .filter((stored) => (hasExact(stored.type) ? stored.name === name : fold(stored.name) === fold(name)))
        .map((stored) => {
          const fullName = joinName([...splitName(parent.fullName), stored.name]);
          const node = { type: stored.type, name: stored.name, fullName, stored, caseConflicts: [] };
          return {
            path: [...path.slice(0, -1), node],
            ref: { type: stored.type, fullName },
            isMismatch: stored.name !== name && !target.stored,
          };
        });
    });
  const standsForOne = baseNames.some(
    ([name, byEndings]) => byEndings && siblings.some((stored) => stored.name === name),
  );
  return {
    bases,
    isAlias: standsForOne && !target.stored && target.caseConflicts.length === 0 && !isCopy(target.name),
  };
}
