// Leaves in a page of a list what the caller may LOAD.
import { caseFold } from '../../core/names.ts';
import { mayBeDerived } from '../../core/objects/derived-names.ts';
import { extendPath, findCatalogPath, isRegistered } from '../../core/objects/path.ts';
import { forEachYielding, mapYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { loadDistinctNames } from '../engines/distinct-relations.ts';
import { getContainer, type Identifier } from './identifier.ts';
import type { Session } from './session.ts';
import type { ListPage } from './upstream-reader.ts';

/** Below this, judging each name costs less than finding the few that stand out. */
const MIN_NAMES_TO_SHARE = 1000;

/** A page as it is sent, which all callers share. */
interface FormattedPage {
  /** Each item as JSON, after a comma. */
  readonly json: Buffer;
  /** Where each item starts, and then where the last ends. */
  readonly offsets: readonly number[];
  /** The positions of the tables whose names are folded as they stand, and not derived. */
  readonly plain: ReadonlyMap<string, number>;
  readonly others: readonly number[];
}

const formattedPages = new WeakMap<ListPage, Promise<FormattedPage>>();

async function formatPage({ items }: ListPage): Promise<FormattedPage> {
  const [texts, offsets, others]: [string[], number[], number[]] = [[], [0], []];
  const plain = new Map<string, number>();
  await forEachYielding(items, (id, position) => {
    const text = `,${JSON.stringify(id.type === 'SCHEMA' ? id.namespace : { namespace: id.namespace, name: id.name })}`;
    texts.push(text);
    offsets.push(assertDefined(offsets[position]) + Buffer.byteLength(text));
    if (isPlain(id) && !plain.has(id.name)) plain.set(id.name, position);
    else others.push(position);
  });
  return { json: Buffer.from(texts.join('')), offsets, plain, others };
}

function isPlain(id: Identifier): id is Identifier & { readonly name: string } {
  return (
    id.type === 'TABLE' &&
    !/[."]/.test(id.name) &&
    id.name === caseFold(id.name) &&
    !mayBeDerived({ type: 'TABLE', fullName: id.name })
  );
}

/** The tables of a long page on which the caller holds and owns nothing share one decision. Gives it, and the positions of the rest. */
async function shareDecision(
  session: Session,
  { items }: ListPage,
  { plain, others }: FormattedPage,
): Promise<{ isAllowed: boolean; rest: readonly number[] }> {
  const { authorizer, snapshot } = session;
  const schema =
    items[0] && plain.size >= MIN_NAMES_TO_SHARE ? await session.loadPath(getContainer(items[0])) : undefined;
  const catalog = schema && findCatalogPath(schema);
  if (!snapshot || !catalog || !isRegistered(catalog) || !isRegistered(schema))
    return { isAllowed: false, rest: [...items.keys()] };
  const distinct = (await loadDistinctNames(snapshot, authorizer, catalog)).get(schema.target.id) ?? [];
  const unnamed = { type: 'TABLE', fullName: `${schema.target.fullName}.`, nestedSchemas: true } as const;
  const rest = others.concat([...distinct].flatMap((name) => plain.get(name) ?? []));
  return { isAllowed: authorizer.can('LOAD', extendPath(schema, unnamed)), rest };
}

/** Gives pieces of JSON, in which each item follows a comma. */
export async function filterPage(session: Session, page: ListPage): Promise<Buffer[]> {
  const { authorizer } = session;
  const { items } = page;
  if (!formattedPages.has(page)) formattedPages.set(page, formatPage(page));
  const formatted = await assertDefined(formattedPages.get(page));
  const { isAllowed, rest } = await shareDecision(session, page, formatted);
  const visible = new Uint8Array(items.length + 1).fill(Number(isAllowed), 0, items.length);
  const paths = await authorizer.loadPaths(
    await mapYielding(rest, (position) => session.toRef(assertDefined(items[position]))),
  );
  await forEachYielding(rest, (position, index) => {
    visible[position] = Number(authorizer.can('LOAD', assertDefined(paths[index])));
  });
  const pieces: Buffer[] = [];
  for (let start = visible.indexOf(1); start >= 0; ) {
    const end = visible.indexOf(0, start);
    pieces.push(formatted.json.subarray(formatted.offsets[start], formatted.offsets[end]));
    start = visible.indexOf(1, end);
  }
  return pieces;
}
