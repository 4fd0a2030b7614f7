import { concatYielding } from '../../lib/async/concat-yielding.ts';
import { flatten } from '../../lib/collections/flatten.ts';
import { noSuch } from './errors.ts';
import { filterPage } from './filter-page.ts';
import { type Identifier, type RelationType, toContainer } from './identifier.ts';
import type { Session } from './session.ts';
import type { Namespace } from './upstream.ts';

const NO_NAMESPACES = Buffer.from('{"namespaces":[]}');

/** All that a decision depends on, beside the object: the revision, and who the caller is and what they hold at this time. */
function toSubjectKey({ authorizer: { caller }, snapshot }: Session): string {
  const roles = caller.roles.map(({ id, active }) => (active ? id : -id));
  return `${snapshot?.stamp} ${caller.user?.id} ${caller.principalIds} ${roles}`;
}

/** Lists in one page, however many the upstream has. */
async function listVisible(
  session: Session,
  type: Identifier['type'],
  parent: Namespace,
  signal: AbortSignal,
): Promise<Buffer> {
  const { reader, visibleLists } = session.source;
  const pages = await reader.listPages(type, parent, signal);
  const key = `${pages.map(({ version }) => version)} ${toSubjectKey(session)}`;
  const known = visibleLists.get(key);
  if (known) return known;
  const filtered: Buffer[][] = [];
  for (const page of pages) filtered.push(await filterPage(session, page));
  const pieces = flatten(filtered).map((piece, index) => (index === 0 ? piece.subarray(','.length) : piece));
  const start = Buffer.from(`{"${type === 'SCHEMA' ? 'namespaces' : 'identifiers'}":[`);
  const list = await concatYielding([start, ...pieces, Buffer.from(']}')]);
  visibleLists.set(key, list);
  return list;
}

export async function listRelations(
  session: Session,
  type: RelationType,
  namespace: Namespace,
  signal: AbortSignal,
): Promise<Buffer> {
  await session.requireVisible('LOAD', toContainer(namespace));
  return listVisible(session, type, namespace, signal);
}

/** A hidden parent is absent, unless the caller may see something in it. */
export async function listNamespaces(session: Session, parent: Namespace, signal: AbortSignal): Promise<Buffer> {
  const id = toContainer(parent);
  const onCatalog = await session.decide('LOAD', toContainer([]));
  if (parent.length === 0) session.enforce(onCatalog, id);
  else if (!session.record(onCatalog, id)) throw noSuch(id);
  const list = await listVisible(session, 'SCHEMA', parent, signal);
  if (parent.length > 0 && list.equals(NO_NAMESPACES)) await session.requireVisible('LOAD', id);
  return list;
}
