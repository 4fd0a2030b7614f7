/** Visibility: what one caller gets from each list and look-up. */
import { can, hasPrivilege, listPrincipalIds, type Subject } from './decide.ts';
import { compareByName } from './names.ts';
import { rejectIf } from './rejection.ts';
import { getRules, isGrantableOn, type ObjectType, TYPES } from './rules.ts';
import {
  findObject,
  type Grant,
  getObject,
  getRoot,
  listAncestry,
  nests,
  type Principal,
  type PrincipalType,
  type Ref,
  type Snapshot,
  type StoredObject,
  toObjectRef,
  toRootRef,
} from './state.ts';

export interface ObjectFilter {
  type?: ObjectType;
  under?: Ref;
  can?: string;
  subject?: Subject;
  search?: string;
}

const matches = (name: string, search = '') => name.toLowerCase().includes(search.toLowerCase());
const isOfType = (stored: StoredObject, type?: ObjectType) => (type ? stored.type === type : stored.type !== 'ROLE');

export class Viewer {
  readonly snapshot: Snapshot;
  readonly caller: Subject;

  constructor(snapshot: Snapshot, caller: Subject) {
    this.snapshot = snapshot;
    this.caller = caller;
  }

  can = (action: string, object = toRootRef(this.snapshot.metalake)) => can(this.snapshot, this.caller, action, object);
  has = (privilege: string) => hasPrivilege(this.snapshot, this.caller, privilege);
  ref = (stored: StoredObject) => toObjectRef(this.snapshot.metalake, stored);
  canViewAccess = (object: Ref) => this.can('GRANT', object) || this.can('INSPECT');
  canSee = (object: Ref) => this.can('LOAD', object) || this.canViewAccess(object);
  canSeeHolders = (role: StoredObject) =>
    this.can('ALTER', this.ref(role)) || this.can('ASSIGN_ROLES') || this.can('INSPECT');
  canSeePrincipal = ({ id, type }: Principal) =>
    listPrincipalIds(this.snapshot, this.caller).includes(id) ||
    this.can(`MANAGE_${type}S`) ||
    this.has('SYNC_DIRECTORY') ||
    this.can('INSPECT');

  /** Who a question is about. Asking about somebody else is rejected unless it is permitted. */
  resolveSubject(subject: Subject | undefined, isPermitted: boolean): Subject {
    if (!subject || (subject.user.normalize('NFC') === this.caller.user && !subject.groups)) return this.caller;
    rejectIf({ FORBIDDEN: !isPermitted });
    return subject;
  }

  /** Answers a question about a subject on an object. With CHECK_ACCESS alone, the `hidden` fields take the place of its own. */
  ask<T>(subject: Subject | undefined, object: Ref, answer: (who: Subject) => T, hidden: Partial<T>): T {
    const governs = this.canViewAccess(object);
    const who = this.resolveSubject(subject, governs || this.has('CHECK_ACCESS'));
    return { ...answer(who), ...(!governs && who !== this.caller && hidden) };
  }

  #listChildren = (parent: StoredObject) =>
    this.snapshot.metalake.objects
      .filter((stored) => stored.parent === parent.id)
      .sort((a, b) => compareByName(a, b) || TYPES.indexOf(a.type) - TYPES.indexOf(b.type));

  #listDescendants = (parent: StoredObject): StoredObject[] =>
    this.#listChildren(parent).flatMap((child) => [child, ...this.#listDescendants(child)]);

  children = (parent: StoredObject, type?: ObjectType) =>
    this.#listChildren(parent).filter((stored) => isOfType(stored, type) && this.canSee(this.ref(stored)));

  objects({ type, under, can: askedAction, subject, search }: ObjectFilter): StoredObject[] {
    const { metalake } = this.snapshot;
    rejectIf({ BAD_USER_INPUT: type && askedAction && !(askedAction in getRules(type, type === 'SCHEMA')) });
    const top = under ? findObject(metalake, under) : getRoot(metalake);
    const who = this.resolveSubject(subject, this.can('INSPECT'));
    const action = askedAction ?? (subject && 'LOAD');
    return (top ? this.#listDescendants(top) : []).filter((stored) => {
      const ref = this.ref(stored);
      if (!isOfType(stored, type) || !matches(ref.fullName, search) || !this.canSee(ref)) return false;
      return !action || can(this.snapshot, who, action, ref);
    });
  }

  principals = (type: PrincipalType, search?: string) =>
    this.snapshot.metalake.principals
      .filter((one) => one.type === type && matches(one.name, search) && this.canSeePrincipal(one))
      .sort(compareByName);

  roles = (search?: string) =>
    this.children(getRoot(this.snapshot.metalake), 'ROLE').filter(({ name }) => matches(name, search));

  listGrantsOn(stored: StoredObject, inherited: boolean): Grant[] {
    const { metalake } = this.snapshot;
    const places = (inherited ? listAncestry(metalake, stored) : [stored]).map(({ id }) => id);
    return metalake.grants
      .filter(
        (grant) =>
          places.includes(grant.object) &&
          isGrantableOn(grant.privilege, stored.type, nests(metalake, this.ref(stored))),
      )
      .filter(
        (grant) => this.canViewAccess(this.ref(stored)) || this.canSee(this.ref(getObject(metalake, grant.role))),
      );
  }
}
