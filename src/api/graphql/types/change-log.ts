import type { AuditEntry, AuditEntryKind } from '../../../core/facts/audit-entry.ts';
import type { VisibleChange } from '../../../services/audit/change-log.ts';
import { listChanges } from '../../../services/audit/change-log.ts';
import { Page } from '../../../services/listing/page.ts';
import { builder } from '../builder.ts';
import { ObjectInputType, PrincipalInputType } from './check-inputs.ts';
import { buildPageArgs, defineConnection } from './connection.ts';
import { ConditionEnum, DirectoryStateEnum, defineOpenEnum, PrivilegeEnum, toEnumValues } from './enums.ts';
import { MetalakeType, ObjectRefType, PrincipalRefType } from './refs.ts';

const KindEnum = defineOpenEnum(
  'ChangeDetailKind',
  'What one detail of a change did, and so which of its fields are set.',
  toEnumValues<AuditEntryKind>({
    OBJECT_ADDED:
      '`object` was registered, with `principal` as its owner. For a role, `role` is set too, here and below.',
    OBJECT_REMOVED: '`object`, which `principal` owned, was dropped.',
    OBJECT_RENAMED: '`object` was `previousFullName`: it, or something above it, was renamed or moved.',
    OBJECT_DESCRIBED: 'The comment or properties of `object` changed.',
    OBJECT_DEFINED: 'The definition of `object` was set or changed.',
    OBJECT_ENABLED: '`object`, a metalake or catalog, was enabled.',
    OBJECT_DISABLED: '`object`, a metalake or catalog, was disabled.',
    NESTING_ENABLED: 'The catalog `object` now has nested schemas.',
    NESTING_DISABLED: 'The catalog `object` no longer has nested schemas.',
    OWNER_CHANGED: '`object` passed from `previousOwner` to `principal`.',
    PRINCIPAL_ADDED: '`principal` was added, as a `serviceAccount` if that is true.',
    PRINCIPAL_REMOVED: '`principal` was removed.',
    PRINCIPAL_RENAMED: '`principal` was called `previousName`.',
    PRINCIPAL_DESCRIBED: 'What a directory says about `principal`, such as an email address, changed.',
    FORMER_NAME_REMOVED: '`previousName` no longer brings the DENYs of the group `principal`.',
    DIRECTORY_STATE_CHANGED: '`principal` is now in `directoryState`.',
    USER_ENABLED: '`principal` was enabled.',
    USER_DISABLED: '`principal` was disabled, or added that way.',
    EXTERNAL_ID_CHANGED: '`principal` now has `externalId`.',
    KEY_ADDED: 'The key `keyName` was made for `principal`, until `expiresAt`.',
    KEY_REMOVED: 'The key `keyName` of `principal` was revoked, or went with its account.',
    MEMBER_ADDED: '`principal` joined `group`.',
    MEMBER_REMOVED: '`principal` left `group`.',
    ASSIGNMENT_ADDED: '`role` was granted to `principal`, until `expiresAt`.',
    ASSIGNMENT_CHANGED: '`role` was granted to `principal` again, with another `expiresAt`.',
    ASSIGNMENT_REMOVED: '`role` was taken from `principal`.',
    GRANT_ADDED: '`role` gained the grant of `privilege` on `object`, with `condition`.',
    GRANT_REMOVED: '`role` lost the grant of `privilege` on `object`, with `condition`.',
  }),
);

const nullable = true;

const ChangeDetailType = builder.objectRef<AuditEntry>('ChangeDetail').implement({
  description: 'One thing that a change did, under the names of that time.',
  fields: (t) => ({
    kind: t.expose('kind', { type: KindEnum, description: 'What was done.' }),
    object: t.expose('object', { type: ObjectRefType, nullable, description: 'The object.' }),
    previousFullName: t.exposeString('previousFullName', { nullable, description: "The object's full name before." }),
    principal: t.expose('principal', { type: PrincipalRefType, nullable, description: 'The user or group.' }),
    previousName: t.exposeString('previousName', { nullable, description: "The principal's name before." }),
    directoryState: t.expose('directoryState', {
      type: DirectoryStateEnum,
      nullable,
      description: 'Whether a directory keeps the principal.',
    }),
    serviceAccount: t.exposeBoolean('serviceAccount', {
      nullable,
      description: 'True if the user that was added is one.',
    }),
    previousOwner: t.expose('previousOwner', {
      type: PrincipalRefType,
      nullable,
      description: "The object's owner before.",
    }),
    externalId: t.exposeString('externalId', { nullable, description: "The principal's id in an identity provider." }),
    keyName: t.exposeString('keyName', { nullable, description: "The key's name." }),
    group: t.exposeString('group', { nullable, description: 'The group that was joined or left.' }),
    role: t.exposeString('role', { nullable, description: "The role's name." }),
    privilege: t.expose('privilege', { type: PrivilegeEnum, nullable, description: "The grant's privilege." }),
    condition: t.expose('condition', { type: ConditionEnum, nullable, description: "The grant's condition." }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      nullable,
      description: 'When the assignment or key ends, if it does.',
    }),
  }),
});

const ChangeDetailConnection = defineConnection(ChangeDetailType);

export const ChangeType = builder.objectRef<VisibleChange>('Change').implement({
  description: 'One revision, as the audit log recorded it in the same transaction.',
  fields: (t) => ({
    revision: t.int({ description: 'The revision that it made.', resolve: ({ record }) => record.revision }),
    time: t.field({
      type: 'DateTime',
      description: "When, by the database's clock.",
      resolve: ({ record }) => record.time,
    }),
    actor: t.string({ description: 'The user who made it.', resolve: ({ record }) => record.actor }),
    operation: t.string({
      description: "The mutation's name, or `discover`, `signIn` or `recoverOwner`.",
      resolve: ({ record }) => record.operation,
    }),
    summary: t.string({ description: 'What it did, in words.', resolve: ({ record }) => record.summary }),
    details: t.field({
      type: ChangeDetailConnection,
      description:
        'Its whole net effect, with what followed from it, such as the grants that went with a dropped table.',
      args: buildPageArgs(),
      resolve: (change, args) => new Page('details', change.listAuditEntries(), args),
    }),
  }),
});

const ChangeConnection = defineConnection(ChangeType);

builder.objectField(MetalakeType, 'changes', (t) =>
  t.field({
    type: ChangeConnection,
    nullable,
    description: 'The audit log, newest first. Takes INSPECT.',
    args: {
      afterRevision: t.arg.int({ description: 'Keeps later revisions. BAD_USER_INPUT if some of them were pruned.' }),
      actor: t.arg.string({ description: "Keeps this user's changes." }),
      object: t.arg({
        type: ObjectInputType,
        description: 'Keeps changes that touched an object or role that has, or had, this name.',
      }),
      principal: t.arg({
        type: PrincipalInputType,
        description: 'Keeps changes that touched a user or group that has, or had, this name.',
      }),
      ...buildPageArgs(),
    },
    resolve: (metalake, args) => new Page('changes', listChanges(metalake, args), args),
  }),
);
