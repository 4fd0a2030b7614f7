import { useSearchParams } from 'react-router';
import type { ObjectRef } from '../core/objects/object-ref.ts';
import { OBJECT_TYPES } from '../core/objects/object-types.ts';
import type { PrincipalRef } from '../core/principals/principal-ref.ts';
import type { Action } from '../core/privileges/rules.ts';

// The URL says what the console shows. Names go in its query, where any character is safe.

export type PageName =
  'explorer' | 'why' | 'refusals' | 'users' | 'groups' | 'roles' | 'history' | 'findings' | 'sources';
export type Params = Readonly<Record<string, string | undefined>>;

export interface PageUrl {
  getParam(name: string): string | undefined;
  /** The object that the URL names. */
  readonly object: ObjectRef | undefined;
  /** Builds the URL of another page, for the same metalake and time. */
  toPage(page: PageName, params?: Params): string;
  toObject(object: ObjectRef): string;
  toPrincipal(principal: PrincipalRef): string;
  toWhy(user: string, action: Action, object: ObjectRef): string;
  /** Changes parameters of the current URL. */
  setParams(params: Params): void;
}

function mergeParams(base: Params, changes: Params): URLSearchParams {
  return new URLSearchParams(
    Object.entries({ ...base, ...changes }).flatMap(([key, value]) => (value ? [[key, value]] : [])),
  );
}

export function usePageUrl(): PageUrl {
  const [search, setSearch] = useSearchParams();
  const getParam = (name: string): string | undefined => search.get(name) || undefined;
  const toPage = (page: PageName, params: Params = {}): string =>
    `/${page}?${mergeParams({ metalake: getParam('metalake'), at: getParam('at') }, params)}`;
  const [type, fullName] = [OBJECT_TYPES.find((each) => each === getParam('type')), getParam('name')];
  return {
    getParam,
    object: type && fullName !== undefined ? { type, fullName } : undefined,
    toPage,
    toObject: (object) => toPage('explorer', { type: object.type, name: object.fullName }),
    toPrincipal: (principal) => toPage(principal.type === 'USER' ? 'users' : 'groups', { name: principal.name }),
    toWhy: (user, action, object) => toPage('why', { user, action, type: object.type, name: object.fullName }),
    // Read from `location`, since two changes can come before the next render.
    setParams: (params) => setSearch(mergeParams(Object.fromEntries(new URLSearchParams(location.search)), params)),
  };
}
