import { metalakeAddress } from '../model/address.ts';
import { type DescriptionInput, parseDescription } from '../model/description.ts';
import { LakegateError } from '../model/errors.ts';
import { parseName } from '../model/names.ts';
import type { Head } from '../store/heads.ts';
import { applyBatch } from './changes/batch.ts';
import { applyChange, type Change } from './changes/catalogue.ts';
import type { Editor, Outcome } from './changes/editor.ts';
import { authorizeDrop, draftMetalake, requireServiceAdmin } from './changes/metalakes.ts';
import { toRevision } from './changes/revision.ts';
import type { Scope } from './scope.ts';
import { Payload } from './seen/payload.ts';
import { Draft } from './state/draft.ts';
import { View } from './view.ts';

export interface CreateMetalakeInput extends DescriptionInput {
  readonly name: string;
}

type Work = (editor: Editor, locked: Head) => Promise<Outcome>;

/** Everything that a caller can change. Each call is one revision, or none. */
export class Mutations {
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  /** `contents` are applied in the same revision, all with the rights of the first owner, even once that is another. */
  createMetalake(input: CreateMetalakeInput, contents: () => readonly Change[] = () => []): Promise<Payload> {
    const { identity, backend } = this.#scope;
    const operation = 'createMetalake';
    return this.#observed(input.name, operation, async (name) => {
      const description = parseDescription(input, metalakeAddress(name));
      requireServiceAdmin(backend.policy, identity.user, 'create');
      const head = await backend.store.writer.create(name, async (now) => {
        const draft = draftMetalake(name, identity.user, description, now);
        const asOwner = { identity, policy: { ...backend.policy, authorization: false } };
        await applyBatch(await View.open(draft, name, asOwner), contents());
        return toRevision(draft, { actor: identity.user, operation, summary: `Created metalake ${name}.` });
      });
      return this.#payload(head);
    });
  }

  dropMetalake(metalake: string, cascade: boolean): Promise<Payload> {
    return this.#write(metalake, 'dropMetalake', (editor) => authorizeDrop(editor, cascade));
  }

  change(metalake: string, change: Change): Promise<Payload> {
    return this.#write(metalake, change.name, (editor) => applyChange(editor, change));
  }

  /** Undefined, with nothing changed or refused, if the metalake is no longer at this revision. */
  async changeAt(metalake: string, change: Change, revision: number): Promise<Payload | undefined> {
    let hasMoved = false;
    const payload = await this.#write(metalake, change.name, async (editor, locked) => {
      hasMoved = locked.revision !== revision;
      return hasMoved ? { summary: '' } : applyChange(editor, change);
    });
    return hasMoved ? undefined : payload;
  }

  /** Logs the refusal of a change, or of a part of one, that a translation found out beforehand. */
  noteRefusal(metalake: string, operation: string, error: LakegateError): void {
    this.#scope.observer?.refused({ actor: this.#scope.identity.user, operation, metalake }, error);
  }

  /** `changes` is a function so that a malformed batch is logged like any other refusal. */
  applyChanges(metalake: string, changes: () => readonly Change[], ifRevision?: number | null): Promise<Payload> {
    return this.#write(metalake, 'applyChanges', (editor, { revision }) => {
      if (typeof ifRevision === 'number' && ifRevision !== revision) {
        throw new LakegateError(
          'CONFLICT',
          `The metalake ${editor.name} is at revision ${revision}, not ${ifRevision}. Nothing was changed.`,
        );
      }
      return applyBatch(editor, changes());
    });
  }

  #write(metalake: string, operation: string, work: Work): Promise<Payload> {
    const scope = this.#scope;
    return this.#observed(metalake, operation, async (name) => {
      // Outsiders are turned away before the lock, so that they cannot hold up writers.
      scope.unpin();
      ((await scope.enter(name)) ?? (await this.#absent(name))).requireMember();

      let outcome: Outcome | undefined;
      const head = await scope.backend.store.writer.change(name, async (locked) => {
        const draft = new Draft(await scope.snapshotAt(locked), locked.nextId);
        const editor = await scope.viewOf(draft, name);
        editor.requireMember();
        outcome = await work(editor, locked);
        const entry = { actor: scope.identity.user, operation, summary: outcome.summary };
        if (operation === 'dropMetalake') return { ...(await toRevision(draft, entry)), name: null };
        return draft.isEmpty ? undefined : toRevision(draft, entry);
      });
      return this.#payload(head ?? (await this.#absent(name)), outcome?.ids);
    });
  }

  async #observed(metalake: string, operation: string, work: (name: string) => Promise<Payload>): Promise<Payload> {
    let name: string | undefined;
    this.#scope.persist();
    try {
      name = parseName(metalake, 'metalake name');
      return await work(name);
    } catch (error) {
      const { observer, identity } = this.#scope;
      if (error instanceof LakegateError) observer?.refused({ actor: identity.user, operation, metalake: name }, error);
      throw error;
    }
  }

  /** FORBIDDEN, as for a metalake that the caller is not in, unless authorization is off. */
  async #absent(name: string): Promise<never> {
    (await this.#scope.viewOfNothing(name)).requireMember();
    throw new LakegateError('NOT_FOUND', `There is no metalake ${name}.`);
  }

  #payload(head: Head, ids: readonly number[] = []): Payload {
    this.#scope.unpin();
    return new Payload(head.revision, ids, () => this.#scope.viewAt(head));
  }
}
