import { LakegateError } from '../../../core/errors.ts';
import { listBaseNames, MAX_BASE_NAMES } from '../../../core/objects/derived-names.ts';
import { parseMetadata, type StringMap } from '../../../core/objects/metadata.ts';
import { formatObject, joinParts, type ObjectRef, parseFullName } from '../../../core/objects/object-ref.ts';
import { formatType, type ObjectType } from '../../../core/objects/object-types.ts';
import { redactSecrets } from '../../../core/objects/redact-secrets.ts';
import { listAncestry, requireValidNesting } from '../../../core/objects/tree-ref.ts';
import { assertDefined, CliError } from '../../../lib/errors.ts';
import { quoteForMessage } from '../../../lib/text/escape.ts';
import {
  createMetalakeState,
  createObjectState,
  type MetalakeState,
  type ObjectState,
  resolveTreeRef,
  toObjectKey,
} from '../../as-code/metalake-state.ts';
import { ImportNotes, type NoteKind } from './import-notes.ts';
import type { GravitinoMetadata } from './responses.ts';

/** The property in which Gravitino says whether a metalake or catalog is enabled. */
const IN_USE = 'in-use';

export function isInUse({ properties }: GravitinoMetadata): boolean {
  return (properties?.[IN_USE] ?? 'true').toLowerCase() === 'true';
}

/** Runs one of the core's parsers. Undefined if it rejects its input. */
export function tryParse<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof LakegateError) return undefined;
    throw error;
  }
}

/** The state that an import has built so far, with its notes. */
export class ImportDraft {
  readonly state: MetalakeState;
  readonly notes = new ImportNotes();
  /** Gravitino's spelling of each name, by its key. */
  readonly #spellings = new Map<string, string>();

  constructor(metalake: string) {
    this.state = createMetalakeState(metalake);
  }

  /** Throws if two of Gravitino's names have one key here, since each would get the other's access. */
  requireOneSpelling(key: string, spelling: string): void {
    if ((this.#spellings.get(key) ?? spelling) !== spelling)
      throw new CliError(
        `Gravitino has two names that differ only in their Unicode form, and are one here: ${quoteForMessage(spelling)}. Rename one.`,
      );
    this.#spellings.set(key, spelling);
  }

  /** Adds an object and its ancestors. Undefined if no such name can be registered. */
  addObject(type: ObjectType, parts: readonly string[]): ObjectRef | undefined {
    const fullName = joinParts(parts);
    const ancestry = tryParse(() => {
      const refs = listAncestry(resolveTreeRef(this.state, parseFullName({ type, fullName })));
      for (const ref of refs) requireValidNesting(ref);
      return refs;
    });
    const added = ancestry?.at(-1);
    if (!ancestry || !added || listBaseNames(added, MAX_BASE_NAMES).length > MAX_BASE_NAMES) {
      this.notes.add('invalidName', `${formatType(type)} ${quoteForMessage(fullName)}`);
      return undefined;
    }
    this.requireOneSpelling(toObjectKey(added), fullName);
    for (const ref of ancestry)
      if (!this.state.objects.has(toObjectKey(ref)))
        this.state.objects.set(toObjectKey(ref), createObjectState(ref, undefined, ref.nestedSchemas));
    return added;
  }

  updateObject(ref: ObjectRef, fields: Partial<ObjectState>): void {
    this.state.objects.set(toObjectKey(ref), { ...assertDefined(this.state.objects.get(toObjectKey(ref))), ...fields });
  }

  /** Disables a catalog, which holds back every ALLOW in it and keeps every DENY. */
  disableCatalog(catalog: ObjectRef, kind: NoteKind, cause?: string): void {
    if (!this.state.objects.get(toObjectKey(catalog))?.enabled) return;
    this.updateObject(catalog, { enabled: false });
    this.notes.add(kind, cause ? `${catalog.fullName} (${cause})` : catalog.fullName);
  }

  setMetadata(ref: ObjectRef, original: GravitinoMetadata, more: StringMap = {}): void {
    const all = Object.entries(original.properties ?? {}).flatMap(([key, value]) =>
      value === null || (key === IN_USE && ref.type !== 'ROLE') ? [] : [[key, value]],
    );
    const properties = redactSecrets(Object.fromEntries(all), () => this.notes.add('secret', formatObject(ref)));
    const metadata = { comment: original.comment ?? null, properties: { ...properties, ...more } };
    if (tryParse(() => parseMetadata(metadata, ref))) this.updateObject(ref, metadata);
    else this.notes.add('invalidMetadata', formatObject(ref));
  }
}
