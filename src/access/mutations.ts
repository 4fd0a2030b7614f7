import { type DescriptionInput, parseDescription } from '../model/description.ts';
import { LakegateError } from '../model/errors.ts';
import { parseName } from '../model/names.ts';
import type { Head } from '../store/heads.ts';
import { applyChange, type Change } from './changes/catalogue.ts';
import type { Editor, Outcome } from './changes/editor.ts';
import { authorizeDrop, draftMetalake, requireServiceAdmin } from './changes/metalakes.ts';
import { isUnchanged, toRevision } from './changes/revision.ts';
import type { Scope } from './scope.ts';
import { Payload } from './seen/payload.ts';
import { Draft } from './state/draft.ts';

export interface CreateMetalakeInput extends DescriptionInput {
  readonly name: string;
}

/** Everything that a caller can change. Each call is one revision, or none. */
export class Mutations {
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  /** `contents` are applied in the same revision. */
  async createMetalake(input: CreateMetalakeInput, contents: readonly Change[] = []): Promise<Payload> {
    const { identity, backend } = this.#scope;
    const name = parseName(input.name, 'metalake name');
    const description = parseDescription(input);
    requireServiceAdmin(backend.policy, identity.user, 'create');
    const head = await backend.store.writer.create(name, async (now) => {
      const draft = draftMetalake(name, identity.user, description, now);
      for (const change of contents) await applyChange(await this.#edit(draft, name), change);
      return toRevision(draft, {
        actor: identity.user,
        operation: 'createMetalake',
        summary: `Created metalake ${name}.`,
      });
    });
    return this.#payload(head);
  }

  dropMetalake(metalake: string, cascade: boolean): Promise<Payload> {
    return this.#write(metalake, 'dropMetalake', (editor) => authorizeDrop(editor, cascade));
  }

  change(metalake: string, change: Change): Promise<Payload> {
    return this.#write(metalake, change.name, (editor) => applyChange(editor, change));
  }

  async #write(metalake: string, operation: string, work: (editor: Editor) => Promise<Outcome>): Promise<Payload> {
    const scope = this.#scope;
    const name = parseName(metalake, 'metalake name');
    // Outsiders are turned away before the lock, so that they cannot hold up writers.
    scope.unpin();
    ((await scope.pin(name)) ?? (await this.#absent(name))).require('LOAD');

    let outcome: Outcome | undefined;
    const head = await scope.backend.store.writer.change(name, async (locked) => {
      const draft = new Draft(await scope.snapshotAt(locked), locked.nextId);
      outcome = await work(await this.#edit(draft, name));
      const entry = { actor: scope.identity.user, operation, summary: outcome.summary };
      if (operation === 'dropMetalake') return { ...(await toRevision(draft, entry)), name: null };
      return isUnchanged(draft) ? undefined : toRevision(draft, entry);
    });
    return this.#payload(head ?? (await this.#absent(name)), outcome?.ids);
  }

  /** A new view for each change, since the one before may have changed the caller's own rights. */
  async #edit(draft: Draft, name: string): Promise<Editor> {
    const editor = await this.#scope.viewOf(draft, name);
    editor.require('LOAD');
    return editor;
  }

  /** FORBIDDEN, as for a metalake that the caller is not in, unless authorization is off. */
  async #absent(name: string): Promise<never> {
    (await this.#scope.viewOfNothing(name)).require('LOAD');
    throw new LakegateError('NOT_FOUND', `There is no metalake ${name}.`);
  }

  #payload(head: Head, ids: readonly number[] = []): Payload {
    this.#scope.unpin();
    return new Payload(head.revision, ids, () => this.#scope.viewAt(head));
  }
}
