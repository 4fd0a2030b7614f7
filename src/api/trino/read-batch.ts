import { randomUUID } from 'node:crypto';
import { badInput } from '../../core/errors.ts';
import { limitExceeded } from '../../core/limits.ts';
import { forEachYielding, yieldToEventLoop } from '../../lib/async/yield.ts';
import type { SchemaListing } from '../../services/engines/filter-relations.ts';
import { decodeBody, parseBody, parseValue } from '../protocol/body.ts';
import type { ProtocolRequest } from '../protocol/protocol.ts';
import { OPA_REQUEST, type OpaInput, RESOURCE, type Resource } from './request.ts';

/** Trino sends a whole listing as one batch. */
const MAX_BATCH_ITEMS = 250_000;
const MIN_SCANNED_BYTES = 16 * 1024;
const MAX_ENVELOPE_CHARACTERS = 16 * 1024;
const ITEMS_PER_CLOCK_READ = 256;

const LIST_START = '"filterResources":[';
const STRING = String.raw`"(?:[^"\\\0-\x1f]|\\.){0,4096}"`;
/** An item up to its table's name, as Trino writes it. */
const ITEM_START = new RegExp(
  String.raw`\{"table":\{"catalogName":(${STRING}),"schemaName":(${STRING}),"tableName":`,
  'y',
);
/** The rest of an item whose name has no escape, and so no quote or control character. */
const PLAIN_ITEM_END = /"[ !#-[\]-\uffff]*"\}\}/y;
const ITEM_END = new RegExp(String.raw`${STRING}\}\}`, 'y');

/** The items of a batch. The tables of a FilterTables are grouped by schema, and the rest are in `others`. */
export class Batch {
  count: number = 0;
  readonly listings: SchemaListing[] = [];
  readonly others: [position: number, resource: Resource][] = [];
  readonly #bySchema = new Map<string, SchemaListing>();

  getListing(catalogName: string, schemaName: string): SchemaListing {
    const key = JSON.stringify([catalogName, schemaName]);
    let listing = this.#bySchema.get(key);
    if (!listing) {
      listing = { catalogName, schemaName, names: [], positions: [] };
      this.#bySchema.set(key, listing);
      this.listings.push(listing);
    }
    return listing;
  }

  addTable(listing: SchemaListing, name: string): void {
    listing.names.push(name);
    listing.positions.push(this.#takePosition());
  }

  addOther(resource: Resource): void {
    this.others.push([this.#takePosition(), resource]);
  }

  #takePosition(): number {
    if (this.count === MAX_BATCH_ITEMS) throw limitExceeded('The list "filterResources"', MAX_BATCH_ITEMS, 'items');
    return this.count++;
  }
}

function matchesAt(pattern: RegExp, text: string, index: number): boolean {
  pattern.lastIndex = index;
  return pattern.test(text);
}

/** Adds the tables that start at an index to the batch, and gives the index after the last. Undefined for any other item. */
async function scanTables(text: string, start: number, batch: Batch): Promise<number | undefined> {
  const byItemStart = new Map<string, SchemaListing>();
  let itemStart = '';
  let listing: SchemaListing | undefined;
  for (let index = start; ; index++) {
    if (!listing || text.slice(index, index + itemStart.length) !== itemStart) {
      ITEM_START.lastIndex = index;
      const [matched, catalog = '', schema = ''] = ITEM_START.exec(text) ?? [];
      if (matched === undefined) return undefined;
      itemStart = matched;
      listing = byItemStart.get(matched) ?? batch.getListing(JSON.parse(catalog), JSON.parse(schema));
      byItemStart.set(matched, listing);
    }
    const nameStart = index + itemStart.length;
    const isPlain = matchesAt(PLAIN_ITEM_END, text, nameStart);
    if (!isPlain && !matchesAt(ITEM_END, text, nameStart)) return undefined;
    index = (isPlain ? PLAIN_ITEM_END : ITEM_END).lastIndex;
    batch.addTable(
      listing,
      isPlain ? text.slice(nameStart + 1, index - 3) : JSON.parse(text.slice(nameStart, index - 2)),
    );
    if (text[index] !== ',') return index;
    if (batch.count % ITEMS_PER_CLOCK_READ === 0) await yieldToEventLoop();
  }
}

/**
 * Reads a long FilterTables exactly as Trino writes it, without building an object for each name, which would take longer
 * than deciding them all. Undefined for any other text.
 */
async function scanFilterTables(text: string): Promise<[OpaInput, Batch] | undefined> {
  const listAt = text.slice(0, MAX_ENVELOPE_CHARACTERS).indexOf(LIST_START);
  if (listAt < 0) return undefined;
  const [batch, start] = [new Batch(), listAt + LIST_START.length];
  try {
    const end = await scanTables(text, start, batch);
    if (end === undefined || text.length - end > MAX_ENVELOPE_CHARACTERS) return undefined;
    // The marker shows that the scanned items are the whole of the right list.
    const marker = randomUUID();
    const input = OPA_REQUEST.safeParse(JSON.parse(`${text.slice(0, start)}"${marker}"${text.slice(end)}`)).data?.input;
    const { operation, filterResources: items } = input?.action ?? {};
    return input && operation === 'FilterTables' && items?.length === 1 && items[0] === marker
      ? [input, batch]
      : undefined;
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

export async function readBatch(request: ProtocolRequest): Promise<[OpaInput, Batch]> {
  const scanned =
    request.body.length < MIN_SCANNED_BYTES ? undefined : await scanFilterTables(decodeBody(request.body));
  if (scanned) return scanned;
  await request.parseLargeBody();
  const { input } = parseBody(request, OPA_REQUEST, 'filterResources');
  const { operation, filterResources: items } = input.action;
  if (!items) throw badInput('A batch needs "input.action.filterResources".');
  const batch = new Batch();
  await forEachYielding(items, (item) => {
    const resource = parseValue(RESOURCE, item);
    const { table } = resource;
    if (operation !== 'FilterTables' || !table) batch.addOther(resource);
    else batch.addTable(batch.getListing(table.catalogName, table.schemaName), table.tableName);
  });
  return [input, batch];
}
