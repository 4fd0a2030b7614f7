import type { ResultOf } from 'gql.tada';
import { type Action, graphql, type ObjectRef } from '../../api/graphql.ts';

export const DECISION =
  graphql(`query Decision($metalake: String!, $object: ObjectInput!, $subject: SubjectInput!, $action: Action!) {
  metalake(name: $metalake) { effectivePermissions(object: $object, subject: $subject) {
    object { type fullName }
    privileges { grants { role via privilege condition object { type fullName } } }
    decision(action: $action) {
      allowed reason message owns { type fullName }
      grants { role via privilege condition object { type fullName } }
      missing { privilege object { type fullName } }
    } } } }`);

type Permissions = NonNullable<NonNullable<ResultOf<typeof DECISION>['metalake']>['effectivePermissions']>;

export type Decision = NonNullable<Permissions['decision']>;
export type HeldGrant = Decision['grants'][number];

export interface Question {
  readonly user: string;
  readonly action: Action;
  readonly object: ObjectRef;
}
