import type { Relation } from './identifier.ts';
import type { Properties } from './metadata.ts';
import type { Session } from './session.ts';

/** Trino runs a view as the user whom this property names. */
export const RUN_AS_PROPERTY = 'trino.run-as-owner';

/** Throws unless the caller may write the SQL of a view with these properties. */
export function requireMayRunAs(session: Session, view: Relation, properties: Properties): void {
  const { authorizer } = session;
  const user = view.type === 'VIEW' ? properties[RUN_AS_PROPERTY] : undefined;
  if (user !== undefined && user !== authorizer.caller.name && !authorizer.hasPrivilege('IMPERSONATE_USERS'))
    session.refuse(view, `Writing a view whose ${RUN_AS_PROPERTY} is another user requires IMPERSONATE_USERS.`);
}
