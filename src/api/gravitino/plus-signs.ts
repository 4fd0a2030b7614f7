import { LakegateError } from '../../core/errors.ts';
import { OBJECT_TYPES } from '../../core/objects/object-types.ts';
import type { Queries } from '../../services/queries.ts';
import { hasObject, hasPrincipal } from '../../services/visibility/look-ups.ts';
import { type GetParam, parseObjectInPath, toParamName, toRouteRef } from './object-refs.ts';

// The Java client writes a space in a path as "+", while other clients mean a plus by it. So it is a plus, unless only the
// name with spaces exists. "%2B" is always a plus.

/** The parameters that have a bare "+", each with its value if that is a space, in the order of the path. */
export function listSpacedNames(pattern: string, path: string, getParam: GetParam): Map<string, string> {
  const segments = path.split('/');
  const spaced = new Map<string, string>();
  for (const [index, part] of pattern.split('/').entries()) {
    const [param, written] = [part.slice(1), segments[index]];
    if (!part.startsWith(':') || !written?.includes('+')) continue;
    // First, as it rejects a bad escape.
    getParam(param);
    spaced.set(param, decodeURIComponent(written.replaceAll('+', ' ')));
  }
  return spaced;
}

async function isNameInUse(queries: Queries, param: string, getParam: GetParam): Promise<boolean> {
  try {
    const metalake = await queries.findMetalake(getParam('metalake'));
    if (!metalake || param === 'metalake') return metalake !== undefined;
    if (param === 'user' || param === 'group')
      return await hasPrincipal(metalake, { type: param === 'user' ? 'USER' : 'GROUP', name: getParam(param) });
    if (param === 'fullName') return await hasObject(metalake, parseObjectInPath(getParam));
    const type = OBJECT_TYPES.find((each) => toParamName(each) === param);
    return type !== undefined && (await hasObject(metalake, toRouteRef(getParam, type)));
  } catch (error) {
    if (error instanceof LakegateError && error.code === 'BAD_USER_INPUT') return false;
    throw error;
  }
}

/** Gives the parameters with each "+" read as the names in use suggest. */
export async function resolvePlusSigns(
  queries: Queries,
  spaced: ReadonlyMap<string, string>,
  getWritten: GetParam,
): Promise<GetParam> {
  const chosen = new Map<string, string>();
  const getParam: GetParam = (param) => chosen.get(param) ?? getWritten(param);
  for (const [param, name] of spaced) {
    if (await isNameInUse(queries, param, getParam)) continue;
    chosen.set(param, name);
    if (!(await isNameInUse(queries, param, getParam))) chosen.delete(param);
  }
  return getParam;
}

/** Puts the "+" back into an error's message, which would otherwise tell anybody which of the two names exists. */
export function restorePlusSigns(message: string, spaced: ReadonlyMap<string, string>, getWritten: GetParam): string {
  let restored = message;
  for (const [param, name] of spaced) {
    const written = getWritten(param).split(/[.:"]/);
    for (const [index, part] of name.split(/[.:"]/).entries())
      if (part.trim()) restored = restored.replaceAll(part.normalize('NFC'), () => written[index] ?? part);
  }
  return restored;
}
