import { LakegateError } from '../../model/errors.ts';
import { holdsObjects } from '../../model/object-types.ts';
import { breathe } from '../state/breathe.ts';
import { certain } from '../state/facts.ts';
import { View } from '../view.ts';
import { applyChange, type Change } from './catalogue.ts';
import type { Editor, Outcome } from './editor.ts';

const ITEMS_REHEARSED_AT_ONCE = 1000;
const SUMMARIES_KEPT = 3;

/** Not those that may read far more than they name: a batch could repeat one of them ten thousand times. */
function isWorthRehearsing(change: Change): boolean {
  if (change.name === 'updateObject' || change.name === 'dropObject') return !holdsObjects(change.input.object.type);
  return change.name !== 'removeUsers' && change.name !== 'removeGroups';
}

function itemsIn({ input }: Change): number {
  return Object.values(input).reduce<number>(
    (count, value) => count * (Array.isArray(value) ? value.length + 1 : 1),
    2,
  );
}

/** Where the next rehearsal ends. It is kept small, because it runs before any of its changes is authorized. */
function rehearsalEnd(changes: readonly Change[], start: number): number {
  let end = start;
  for (let items = 0; end < changes.length; end++) {
    items += itemsIn(certain(changes[end]));
    if (items > ITEMS_REHEARSED_AT_ONCE) break;
  }
  return end;
}

/**
 * Changes apply one after another, so each would wait for its own reads. Running them side by side first, on drafts
 * that are thrown away, lets the loaders fetch in a few statements what the real run will need.
 */
async function rehearse(editor: Editor, changes: readonly Change[]): Promise<void> {
  const viewpoint = { identity: editor.viewpoint.identity, policy: editor.policy };
  const standIn = (): Editor => new View(editor.facts.scratch(), viewpoint, editor.caller, editor.root.target);
  await Promise.allSettled(changes.filter(isWorthRehearsing).map((change) => applyChange(standIn(), change)));
}

function numbered(error: unknown, change: Change, at: number): unknown {
  if (!(error instanceof LakegateError)) return error;
  return new LakegateError(error.code, `Change ${at + 1} (${change.name}): ${error.message}`, { cause: error.cause });
}

/** Applies changes in order to the editor's draft. Each is authorized against what those before it left. */
export async function applyBatch(editor: Editor, changes: readonly Change[]): Promise<Outcome> {
  const draft = editor.facts;
  const summaries: string[] = [];
  let rehearsedUpTo = 0;
  for (const [at, change] of changes.entries()) {
    await breathe();
    const current = await View.open(draft, editor.name, editor.viewpoint);
    if (at >= rehearsedUpTo) {
      rehearsedUpTo = rehearsalEnd(changes, at);
      if (rehearsedUpTo > at + 1) await rehearse(current, changes.slice(at, rehearsedUpTo));
    }
    try {
      current.requireMember();
      const writes = draft.writes;
      const { summary } = await applyChange(current, change);
      if (draft.writes > writes) summaries.push(summary);
    } catch (error) {
      throw numbered(error, change, at);
    }
  }
  const more = summaries.length - SUMMARIES_KEPT;
  const rest = more > 0 ? [`Made ${more} more ${more === 1 ? 'change' : 'changes'}.`] : [];
  return { summary: [...summaries.slice(0, SUMMARIES_KEPT), ...rest].join(' ') };
}
