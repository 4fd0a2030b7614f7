import type { Drift, PushdownMode, SourceKind } from '../../../core/sources.ts';
import { Page } from '../../../services/listing/page.ts';
import type { VisibleSource } from '../../../services/sync/source-status.ts';
import { listSources } from '../../../services/sync/source-status.ts';
import { builder } from '../builder.ts';
import { declareCosts } from '../limits/field-costs.ts';
import { buildPageArgs, defineConnection } from './connection.ts';
import { defineOpenEnum, toEnumValues } from './enums.ts';
import { MetalakeType, ObjectRefType } from './refs.ts';

const KindEnum = defineOpenEnum(
  'SourceKind',
  'The kinds of database that a catalog can be bound to.',
  toEnumValues<SourceKind>({
    POSTGRESQL: 'One PostgreSQL database.',
    MYSQL: 'A MySQL or MariaDB server.',
    TRINO: 'One catalog of a Trino, which is only listed.',
    ICEBERG: 'An Iceberg REST catalog, which engines reach through Lakegate.',
  }),
);

const PushdownEnum = defineOpenEnum(
  'Pushdown',
  "What is done to a source's native privileges.",
  toEnumValues<PushdownMode>({
    ON: "They follow Lakegate's decisions.",
    OFF: 'They are left as they are.',
    WITHDRAW: 'All that Lakegate granted is revoked.',
  }),
);

const DriftType = builder.objectRef<Drift>('Drift').implement({
  description: "Access in a source's database that Lakegate would deny.",
  fields: (t) => ({
    account: t.exposeString('account', { nullable: true, description: 'The account that has it. Null is PUBLIC.' }),
    user: t.exposeString('user', { nullable: true, description: 'The user whose account that is, if there is one.' }),
    object: t.expose('object', {
      type: ObjectRefType,
      description: 'The table or view; or the schema or catalog, for access to all that is in it.',
    }),
    privileges: t.exposeStringList('privileges', { description: "In the database's words, such as SELECT." }),
    through: t.exposeString('through', { description: 'How the account comes by it, for a person.' }),
  }),
});

const DriftConnection = defineConnection(DriftType, { counted: false });

const SourceType = builder.objectRef<VisibleSource>('Source').implement({
  description: 'A database that a catalog is bound to.',
  fields: (t) => {
    const defineTimeField = (
      name: 'activeAt' | 'discoveredAt' | 'comparedAt',
      description: string,
    ): ReturnType<typeof t.field> =>
      t.field({ type: 'DateTime', nullable: true, description, resolve: ({ status }) => status?.[name]?.getTime() });
    return {
      catalog: t.exposeString('catalog', { description: "The catalog's plain name." }),
      kind: t.expose('kind', { type: KindEnum, description: 'The kind of database.' }),
      pushdown: t.expose('pushdown', { type: PushdownEnum, description: 'What is done to its privileges.' }),
      pushedRevision: t.int({
        nullable: true,
        description: 'Every change up to this revision is in the database, but for what `lastError` names.',
        resolve: ({ status }) => status?.pushedRevision,
      }),
      lastError: t.string({
        nullable: true,
        description: 'What is going wrong. It is null again once that has passed.',
        resolve: ({ status }) => status?.lastError,
      }),
      activeAt: defineTimeField(
        'activeAt',
        'When a node last worked on it, or tried to. That happens every few seconds.',
      ),
      discoveredAt: defineTimeField('discoveredAt', 'When its tables were last read.'),
      comparedAt: defineTimeField(
        'comparedAt',
        'When all its privileges were last compared, which is when `drift` is from.',
      ),
      driftCount: t.int({ description: 'How much drift was found.', resolve: ({ status }) => status?.driftCount ?? 0 }),
      drift: t.field({
        type: DriftConnection,
        description: "The first 10,000 of `driftCount`: that of PUBLIC and of users, then other accounts'.",
        extensions: declareCosts({ weight: 2000 }),
        args: buildPageArgs(),
        resolve: (source, args) => new Page('drift', source.listDrift(), args),
      }),
    };
  },
});

builder.objectField(MetalakeType, 'sources', (t) =>
  t.field({
    type: [SourceType],
    nullable: true,
    description: 'The databases that its catalogs are bound to, and how each is doing. Takes INSPECT.',
    extensions: declareCosts({ repeats: 10 }),
    resolve: (metalake) => listSources(metalake),
  }),
);
