import type { z } from 'zod';
import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { redactSecrets } from '../../core/objects/redact-secrets.ts';
import { parseExactJson } from '../../lib/text/exact-json.ts';
import type { VisibleObject } from '../../services/visibility/object.ts';
import type { RouteContext } from './define-route.ts';
import { type ObjectBody, toAudit } from './responses.ts';

/** An object as a client sees it, in a form that updates can edit. */
export interface ObjectState<Definition> {
  ref: ObjectRef;
  comment: string | null;
  readonly properties: Map<string, string>;
  enabled: boolean;
  definition: Definition;
  audit: object;
}

/** One update of an alter request, ready to be applied. */
export interface Edit<Definition> {
  /** What it may change. The `object` is the name, comment, properties and whether it is enabled. */
  readonly scope: 'object' | 'definition' | 'both';
  apply(state: ObjectState<Definition>, context: RouteContext): void;
}

/** The updates that a type takes, by their `@type`. */
export type Updates<Definition> = Readonly<Record<string, z.ZodType<Edit<Definition>>>>;

/** All that differs between types in loading and altering an object. */
export interface ObjectKind<Definition> {
  readonly type: ObjectType;
  /** The field of a response that holds one. */
  readonly field: string;
  /** What an object that was registered without a definition reads as. Left out for a type that has none. */
  readonly createEmptyDefinition?: () => Definition;
  readonly updates: Updates<Definition>;
  toBody(common: ObjectBody, state: ObjectState<Definition>): object;
}

export async function loadState<Definition>(
  kind: ObjectKind<Definition>,
  object: VisibleObject,
): Promise<ObjectState<Definition>> {
  const [metadata, stored] = await Promise.all([
    object.loadMetadata(),
    kind.createEmptyDefinition && object.loadDefinition(),
  ]);
  return {
    ref: { type: object.type, fullName: object.fullName },
    comment: metadata.comment,
    properties: new Map(Object.entries(metadata.properties)),
    enabled: object.enabled,
    // The command that stores a definition has checked its shape.
    definition: (stored ? parseExactJson(stored.content) : kind.createEmptyDefinition?.()) as Definition,
    audit: toAudit(metadata),
  };
}

export function toBody<Definition>(kind: ObjectKind<Definition>, state: ObjectState<Definition>): object {
  const { ref, comment, properties, audit } = state;
  return kind.toBody(
    {
      name: getName(ref),
      comment: comment ?? undefined,
      properties: redactSecrets(Object.fromEntries(properties)),
      audit,
    },
    state,
  );
}

export async function loadBody<Definition>(kind: ObjectKind<Definition>, object: VisibleObject): Promise<object> {
  return toBody(kind, await loadState(kind, object));
}
