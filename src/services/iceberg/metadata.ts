import { findString, splitObject } from '../../lib/text/split-json.ts';
import { UpstreamError } from './upstream.ts';

export type Properties = Readonly<Record<string, string>>;

/** The properties that send a table's files elsewhere than its location. */
const LOCATION_PROPERTIES = [
  'write.data.path',
  'write.metadata.path',
  'write.object-storage.path',
  'write.folder-storage.path',
];

export const unreadableAnswer = (): UpstreamError =>
  new UpstreamError("its answer is not an Iceberg REST catalog's", true);

/** Splits an object that the upstream sent. */
export function readMembers(bytes: Buffer): Promise<Map<string, Buffer>> {
  return splitObject(bytes).catch(() => {
    throw unreadableAnswer();
  });
}

/** The members of an object that are strings. A missing object has none. */
export async function readProperties(bytes: Buffer | undefined): Promise<Properties> {
  if (!bytes || bytes.length <= 'null'.length) return {};
  const members = [...(await readMembers(bytes))].map(([key, value]) => [key, findString(value)]);
  return Object.fromEntries(members.filter(([, value]) => value !== undefined));
}

export function listPropertyLocations(properties: Properties): string[] {
  return LOCATION_PROPERTIES.flatMap((key) => properties[key] ?? []);
}

/** What Lakegate reads of a table's or view's metadata. */
export interface MetadataSummary {
  readonly uuid: string | undefined;
  readonly location: string | undefined;
  readonly properties: Properties;
  readonly members: ReadonlyMap<string, Buffer>;
}

/** The upstream's answer to a load, a create or a commit. The metadata stays the bytes that it came as. */
export class Loaded {
  /** All that the upstream sent, including any credentials of its own. */
  readonly members: ReadonlyMap<string, Buffer>;
  readonly metadata: Buffer;
  #summary: Promise<MetadataSummary> | undefined;

  static async read(body: Buffer): Promise<Loaded> {
    const members = await readMembers(body);
    const metadata = members.get('metadata');
    if (!metadata) throw unreadableAnswer();
    return new Loaded(members, metadata);
  }

  private constructor(members: ReadonlyMap<string, Buffer>, metadata: Buffer) {
    this.members = members;
    this.metadata = metadata;
  }

  /** It takes a second pass over the metadata, which a plain load is spared. */
  readSummary(): Promise<MetadataSummary> {
    this.#summary ??= readMembers(this.metadata).then(async (members) => ({
      uuid: findString(members.get('table-uuid') ?? members.get('view-uuid'))?.toLowerCase(),
      location: findString(members.get('location')),
      properties: await readProperties(members.get('properties')),
      members,
    }));
    return this.#summary;
  }
}
