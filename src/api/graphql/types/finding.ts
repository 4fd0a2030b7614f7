import { joinPosition, paginateInMemory } from '../../../lib/pagination/paginator.ts';
import type { Finding, FindingKind } from '../../../services/findings/finding.ts';
import { listFindings } from '../../../services/findings/list-findings.ts';
import { Page } from '../../../services/listing/page.ts';
import { builder } from '../builder.ts';
import { declareCosts } from '../limits/field-costs.ts';
import { buildPageArgs, defineConnection } from './connection.ts';
import { defineOpenEnum, PrivilegeEnum, toEnumValues } from './enums.ts';
import { MetalakeType, ObjectRefType, PrincipalRefType } from './refs.ts';

const KindEnum = defineOpenEnum(
  'FindingKind',
  'The ways in which access can differ from what its author meant.',
  toEnumValues<FindingKind>({
    UNUSABLE_GRANT: 'An ALLOW that some of its holders can use nowhere, for want of USE_CATALOG or USE_SCHEMA.',
    DENY_DEFEATED_BY_WRITE: 'A DENY of reading, under which some holder still reads through a privilege that writes.',
    DENY_DEFEATED_BY_OWNERSHIP: 'A DENY of reading, under which some holder still reads as an owner.',
    UNHELD_ROLE: 'A role that is granted to no user and no group.',
    ANONYMOUS_ACCESS: 'An ALLOW that the user `anonymous` holds, or an object that it owns.',
    OWNER_CANNOT_REACH: 'An object whose owner lacks the way to it.',
    OWNER_DISABLED: 'An object whose owner is disabled.',
    COPIED_DENY: 'A DENY on an object to which discovery copied those of something that may have been renamed to it.',
  }),
);

const PrincipalRefConnection = defineConnection(PrincipalRefType);

const FindingType = builder.objectRef<Finding>('Finding').implement({
  description: 'A grant, role or owner that does not do what its author probably meant.',
  fields: (t) => ({
    kind: t.expose('kind', { type: KindEnum, description: 'What is wrong, for a program.' }),
    message: t.exposeString('message', { description: 'What is wrong, for a person.' }),
    fix: t.exposeString('fix', { description: 'How to put it right.' }),
    object: t.expose('object', {
      type: ObjectRefType,
      description: "The grant's object, the owned object, or the role itself.",
    }),
    role: t.exposeString('role', { nullable: true, description: 'The role, where one is at fault.' }),
    privilege: t.expose('privilege', {
      type: PrivilegeEnum,
      nullable: true,
      description: 'The privilege, where a grant is at fault.',
    }),
    principals: t.field({
      type: PrincipalRefConnection,
      description:
        'The users that it concerns, by name. A group with no stored members stands for whoever a token puts in it.',
      args: buildPageArgs(),
      resolve: ({ principals }, args) =>
        new Page(
          'principals',
          paginateInMemory(
            async () => principals,
            ({ name, type }) => joinPosition(name, type),
          ),
          args,
        ),
    }),
  }),
});

const FindingConnection = defineConnection(FindingType);

builder.objectField(MetalakeType, 'findings', (t) =>
  t.field({
    type: FindingConnection,
    nullable: true,
    description: 'What does not do what its author probably meant: first by role, then by owner. Takes INSPECT.',
    extensions: declareCosts({ weight: 20_000, totalCount: 20_000 }),
    args: { kind: t.arg({ type: KindEnum, description: 'Keeps one kind.' }), ...buildPageArgs() },
    resolve: (metalake, args) => new Page('findings', listFindings(metalake, args.kind), args),
  }),
);
