import { z } from 'zod';

// The parts of Gravitino's responses that an import reads.
// https://gravitino.apache.org/docs/latest/api/rest/gravitino-rest-api

const PROPERTIES = z.record(z.string(), z.string().nullable()).nullish();

const METADATA = z.object({ name: z.string(), comment: z.string().nullish(), properties: PROPERTIES });

const CATALOG = METADATA.extend({ type: z.string().toLowerCase(), provider: z.string().nullish() });

const PRINCIPAL = z.object({
  name: z.string(),
  externalId: z.string().nullish(),
  enabled: z.boolean().nullish(),
  roles: z.array(z.string()).nullish(),
});

const SECURABLE = z.object({
  type: z.string().toUpperCase(),
  fullName: z.string(),
  privileges: z.array(
    z.object({
      name: z.string().toUpperCase(),
      condition: z
        .string()
        .toUpperCase()
        .pipe(z.enum(['ALLOW', 'DENY'])),
    }),
  ),
});

export type GravitinoMetadata = z.infer<typeof METADATA>;
export type GravitinoCatalog = z.infer<typeof CATALOG>;
export type GravitinoSecurable = z.infer<typeof SECURABLE>;

export const RESPONSES = {
  caller: z.object({ principal: z.string() }).transform(({ principal }) => principal),
  metalake: z.object({ metalake: METADATA }).transform(({ metalake }) => metalake),
  users: z.object({ users: z.array(PRINCIPAL) }).transform(({ users }) => users),
  groups: z.object({ groups: z.array(PRINCIPAL) }).transform(({ groups }) => groups),
  names: z.object({ names: z.array(z.string()) }).transform(({ names }) => names),
  identifiers: z
    .object({ identifiers: z.array(z.object({ name: z.string() })) })
    .transform(({ identifiers }) => identifiers.map(({ name }) => name)),
  catalogs: z.object({ catalogs: z.array(CATALOG) }).transform(({ catalogs }) => catalogs),
  role: z
    .object({ role: METADATA.extend({ securableObjects: z.array(SECURABLE).nullish() }) })
    .transform(({ role }) => role),
  owner: z
    .object({
      owner: z
        .object({
          name: z.string(),
          type: z
            .string()
            .toUpperCase()
            .pipe(z.enum(['USER', 'GROUP'])),
        })
        .nullish(),
    })
    .transform(({ owner }) => owner ?? undefined),
};
