import type { StorageLocation } from '../../core/objects/location.ts';
import { mapDbErrors } from '../connection/errors.ts';
import type { Prisma, PrismaClient } from '../generated/client.ts';
import type { RevisionRef } from '../revision-ref.ts';

/** Deeper levels are not searched for, which only finds more. */
const MAX_SEARCHED_DEPTH = 12;

/** An object with the locations that its definition names, or its `location` property. */
export interface LocatedObject {
  readonly objectId: number;
  readonly uris: readonly string[];
}

/** Text of which a JSON string holds some if it names this location, one above it or one in it. */
function listPatterns({ authority, segments }: StorageLocation): string[] {
  const levels = [authority, ...segments.slice(0, MAX_SEARCHED_DEPTH)];
  const paths = levels.map((_, depth) => `//${levels.slice(0, depth + 1).join('/')}`);
  return [...paths.flatMap((path) => [`${path}"`, `${path}/"`]), `${paths.at(-1)}/`];
}

const isValidAt = ({
  metalakeId,
  revision,
}: RevisionRef): Prisma.DefinitionFactWhereInput & Prisma.MetadataFactWhereInput => ({
  metalakeId,
  validFrom: { lte: revision },
  validTo: { gt: revision },
});

/** Finds objects by where they say that their files are. No index serves it. */
export class LocationQueries {
  readonly #prisma: PrismaClient;

  constructor(prisma: PrismaClient) {
    this.#prisma = prisma;
  }

  /** Whether a folder of a table or view in one of the metalake's Iceberg sources overlaps this one, which ends in a slash. */
  async overlapsIceberg(metalake: string, location: string): Promise<boolean> {
    const above = [...location.matchAll(/\//g)].map(({ index }) => location.slice(0, index + 1));
    // "0" is the character after the slash.
    const overlapping = [{ location: { in: above } }, { location: { gt: location, lt: `${location.slice(0, -1)}0` } }];
    const where = { metalake, OR: overlapping };
    return (await mapDbErrors(this.#prisma.icebergLocation.findFirst({ where, select: { id: true } }))) !== null;
  }

  /** Up to `limit` and one more of the definitions whose locations may overlap this one. The locations are JSON. */
  listDefinedNear(
    at: RevisionRef,
    location: StorageLocation,
    limit: number,
  ): Promise<{ objectId: number; locations: string }[]> {
    const matches = listPatterns(location).map((contains) => ({ locations: { contains } }));
    return mapDbErrors(
      this.#prisma.definitionFact.findMany({
        where: { ...isValidAt(at), locations: { not: '[]' }, OR: matches },
        select: { objectId: true, locations: true },
        take: limit + 1,
      }),
    );
  }

  /** Every object whose location may overlap this one, and perhaps others. Undefined if there are over `limit`. */
  async listNear(at: RevisionRef, location: StorageLocation, limit: number): Promise<LocatedObject[] | undefined> {
    const patterns = listPatterns(location);
    const [definitions, metadata] = await mapDbErrors(
      Promise.all([
        this.listDefinedNear(at, location, limit),
        this.#prisma.metadataFact.findMany({
          where: {
            ...isValidAt(at),
            properties: { contains: '"location":' },
            OR: patterns.map((contains) => ({ properties: { contains } })),
          },
          select: { id: true, properties: true },
          take: limit + 1,
        }),
      ]),
    );
    if (definitions.length + metadata.length > limit) return undefined;
    return [
      ...definitions.map(({ objectId, locations }) => ({
        objectId,
        uris: JSON.parse(locations).map(({ uri }: { readonly uri: string }) => uri),
      })),
      ...metadata.map(({ id, properties }) => ({
        objectId: id,
        uris: [JSON.parse(properties).location ?? ''],
      })),
    ];
  }
}
