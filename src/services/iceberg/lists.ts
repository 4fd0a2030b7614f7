import { forEachYielding, mapYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { noSuch } from './errors.ts';
import { type Identifier, type RelationType, toContainer } from './identifier.ts';
import type { Session } from './session.ts';
import type { Namespace } from './upstream.ts';
import type { ListPage } from './upstream-reader.ts';

const COMMA = Buffer.from(',');
const END = Buffer.from(']}');

/** All that a decision depends on, beside the object: the revision, and who the caller is and what they hold at this time. */
function toSubjectKey({ authorizer: { caller }, snapshot }: Session): string {
  const roles = caller.roles.map(({ id, active }) => (active ? id : -id));
  return `${snapshot?.stamp} ${caller.user?.id} ${caller.principalIds} ${roles}`;
}

const formatItem = (id: Identifier): string =>
  JSON.stringify(id.type === 'SCHEMA' ? id.namespace : { namespace: id.namespace, name: id.name });

/** The items of a page that the caller may LOAD, as JSON with commas between them. */
async function filterPage(session: Session, { version, items }: ListPage): Promise<Buffer> {
  const { authorizer, source } = session;
  const key = `${version} ${toSubjectKey(session)}`;
  const known = source.visiblePages.get(key);
  if (known) return known;
  const paths = await authorizer.loadPaths(await mapYielding(items, (id) => session.toRef(id)));
  const visible: string[] = [];
  await forEachYielding(
    items,
    (id, index) => authorizer.can('LOAD', assertDefined(paths[index])) && visible.push(formatItem(id)),
  );
  const filtered = Buffer.from(visible.join(','));
  source.visiblePages.set(key, filtered);
  return filtered;
}

async function listVisible(
  session: Session,
  type: Identifier['type'],
  parent: Namespace,
  signal: AbortSignal,
): Promise<Buffer[]> {
  const parts: Buffer[] = [];
  for (const page of await session.source.reader.listPages(type, parent, signal))
    parts.push(await filterPage(session, page));
  return parts.filter(({ length }) => length > 0);
}

function formatList(member: string, parts: readonly Buffer[]): Buffer {
  return Buffer.concat([Buffer.from(`{"${member}":[`), ...parts.flatMap((part) => [COMMA, part]).slice(1), END]);
}

/** Lists in one page, however many the upstream has. */
export async function listRelations(
  session: Session,
  type: RelationType,
  namespace: Namespace,
  signal: AbortSignal,
): Promise<Buffer> {
  await session.requireVisible('LOAD', toContainer(namespace));
  return formatList('identifiers', await listVisible(session, type, namespace, signal));
}

/** A hidden parent is absent, unless the caller may see something in it. */
export async function listNamespaces(session: Session, parent: Namespace, signal: AbortSignal): Promise<Buffer> {
  const id = toContainer(parent);
  const onCatalog = await session.decide('LOAD', toContainer([]));
  if (parent.length === 0) session.enforce(onCatalog, id);
  else if (!session.record(onCatalog, id)) throw noSuch(id);
  const parts = await listVisible(session, 'SCHEMA', parent, signal);
  if (parts.length === 0 && parent.length > 0) await session.requireVisible('LOAD', id);
  return formatList('namespaces', parts);
}
