import type { StorageCredential } from '../../../services/credential-vending/issuer.ts';
import { builder } from '../builder.ts';
import { declareCosts } from '../limits/field-costs.ts';
import { METALAKE_ARG, ObjectInputType } from './check-inputs.ts';

const AccessEnum = builder.enumType('StorageAccess', {
  description: 'What a storage credential allows.',
  values: {
    READ: { description: 'Reading and listing files.' },
    WRITE: { description: 'Also writing and deleting them.' },
  },
});

const StorageCredentialType = builder.objectRef<StorageCredential>('StorageCredential').implement({
  description: 'Temporary keys to the files of one object. A revoke does not end them before they expire.',
  fields: (t) => ({
    prefix: t.exposeString('prefix', { description: 'The location that it opens.' }),
    access: t.expose('access', { type: AccessEnum, description: 'What it allows there.' }),
    config: t.expose('config', {
      type: 'StringMap',
      description: "The keys and settings, under the names that Iceberg's clients read, such as `s3.access-key-id`.",
    }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it ends. Null if an upstream catalog vended it and did not say.',
    }),
  }),
});

builder.queryField('storageCredentials', (t) =>
  t.field({
    type: [StorageCredentialType],
    nullable: { list: true, items: false },
    description:
      'Vends the caller credentials for the files of a table or a fileset. Empty where the operator has not set vending up.',
    // Each may call the store, so this keeps a query to fewer than 50.
    extensions: declareCosts({ weight: 20_000 }),
    args: {
      metalake: t.arg.string(METALAKE_ARG),
      object: t.arg({ type: ObjectInputType, required: true, description: 'A table or a fileset.' }),
      access: t.arg({
        type: AccessEnum,
        description: 'It requires the action of that name. Left out, it is the most that the caller may have.',
      }),
      locationName: t.arg.string({ description: "Which of a fileset's locations, if not its default or only one." }),
    },
    resolve: (_root, args, { requireServices }) => requireServices().queries.vendCredentials(args.metalake, args),
  }),
);
