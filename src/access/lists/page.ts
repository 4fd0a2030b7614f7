import { badInput, excerpt } from '../../model/errors.ts';
import { DEFAULT_PAGE_SIZE, LIMITS, limitExceeded } from '../../model/limits.ts';
import type { Listing, Positioned } from './listing.ts';

export interface PageArgs {
  readonly first?: number | null;
  readonly after?: string | null;
}

export interface PageInfo {
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  readonly startCursor: string | undefined;
  readonly endCursor: string | undefined;
}

export interface Edge<T> {
  readonly cursor: string;
  readonly node: T;
}

function cursorAt(list: string, position: string): string {
  return Buffer.from(`${list}:${position}`).toString('base64url');
}

function positionAt(list: string, cursor: string): string {
  const position = Buffer.from(cursor, 'base64url')
    .toString()
    .slice(list.length + 1);
  if (cursorAt(list, position) !== cursor || position.includes('\0')) {
    throw badInput(`The cursor ${excerpt(cursor)} does not come from a list of ${list}.`);
  }
  return position;
}

/** One page of a listing. It reads only what the query selects. */
export class Page<T> {
  readonly #list: string;
  readonly #listing: Listing<T>;
  readonly #size: number;
  readonly #after: string;
  #lookahead: Promise<Positioned<T>[]> | undefined;
  #count: Promise<number> | undefined;

  /** Undefined for a list that the caller may not see. */
  static ifAny<T>(list: string, listing: Listing<T> | undefined, args: PageArgs): Page<T> | undefined {
    return listing && new Page(list, listing, args);
  }

  /** `list` names the kind of list, so that a cursor from another kind is refused. */
  constructor(list: string, listing: Listing<T>, { first, after }: PageArgs) {
    this.#list = list;
    this.#listing = listing;
    this.#size = first ?? DEFAULT_PAGE_SIZE;
    this.#after = after ? positionAt(list, after) : '';
    if (this.#size < 0) throw badInput(`The page size \`first\` is ${this.#size}, but cannot be negative.`);
    if (this.#size > LIMITS.pageSize) throw limitExceeded('The page size `first`', LIMITS.pageSize, 'items');
  }

  async nodes(): Promise<T[]> {
    return (await this.#entries()).map(({ item }) => item);
  }

  async edges(): Promise<Edge<T>[]> {
    return (await this.#entries()).map(({ item, position }) => ({
      node: item,
      cursor: cursorAt(this.#list, position),
    }));
  }

  async info(): Promise<PageInfo> {
    const entries = await this.#entries();
    const [startCursor, endCursor] = [entries[0], entries.at(-1)].map(
      (entry) => entry && cursorAt(this.#list, entry.position),
    );
    const hasNextPage = (await this.#read()).length > this.#size;
    return { hasNextPage, hasPreviousPage: this.#after !== '', startCursor, endCursor };
  }

  count(): Promise<number> {
    this.#count ??= this.#listing.count();
    return this.#count;
  }

  #read(): Promise<Positioned<T>[]> {
    this.#lookahead ??= this.#listing.take(this.#size + 1, this.#after);
    return this.#lookahead;
  }

  async #entries(): Promise<Positioned<T>[]> {
    return (await this.#read()).slice(0, this.#size);
  }
}
