import { objectById } from '../../model/lookups.ts';
import { certain, readById, readOne } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { SeenMetalake } from './metalake.ts';
import { SeenObject } from './object.ts';
import { SeenPrincipal } from './principal.ts';
import { SeenRole } from './role.ts';

/** What a change was about, as the caller sees it afterwards. Nothing is read unless it is asked for. */
export class Payload {
  readonly revision: number;
  readonly #ids: readonly number[];
  readonly #open: () => Promise<View<Snapshot>>;

  constructor(revision: number, ids: readonly number[], open: () => Promise<View<Snapshot>>) {
    this.revision = revision;
    this.#ids = ids;
    this.#open = open;
  }

  async metalake(): Promise<SeenMetalake | undefined> {
    return SeenMetalake.of(await this.#open());
  }

  async objects(): Promise<(SeenObject | undefined)[]> {
    const view = await this.#open();
    const objectWithId = await readById(view.facts, objectById, this.#ids);
    return (await view.pathsOf(this.#ids.map(objectWithId))).map((path) => SeenObject.ifSeen(view, path));
  }

  async principals(): Promise<SeenPrincipal[]> {
    const view = await this.#open();
    return Promise.all(this.#ids.map((id) => SeenPrincipal.withId(view, id)));
  }

  async principal(): Promise<SeenPrincipal> {
    return certain((await this.principals())[0]);
  }

  async role(): Promise<SeenRole> {
    const view = await this.#open();
    return new SeenRole(view, certain(await readOne(view.facts, objectById, certain(this.#ids[0]))));
  }
}
