import { z } from 'zod';
import { badInput, LakegateError } from '../../core/errors.ts';
import type { StringMap } from '../../core/objects/metadata.ts';
import { formatObject } from '../../core/objects/object-ref.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { VisibleObject } from '../../services/visibility/object.ts';
import { parseBody } from '../protocol/body.ts';
import { alterObject } from './change-objects.ts';
import type { RouteContext } from './define-route.ts';
import type { ObjectKind, ObjectState, Updates } from './object-kind.ts';
import type { ObjectBody } from './responses.ts';
import { COMMON_UPDATES, defineUpdate, PropertyValue, setProperty } from './updates.ts';

// Gravitino says that an enabled metalake or catalog is "in use", and shows that as a property. It is not stored as one here.

const IN_USE = 'in-use';
const SetRequest = z.object({ inUse: z.boolean() });

function parseInUse(value: string): boolean {
  if (!/^(true|false)$/i.test(value))
    throw badInput(`The property ${IN_USE} is true or false, not ${quoteForMessage(value)}.`);
  return value.toLowerCase() === 'true';
}

/** Takes `in-use` out of a new object's properties. */
export function splitInUse(given: StringMap | null | undefined): { properties: StringMap; enabled: boolean } {
  const { [IN_USE]: inUse = 'true', ...properties } = given ?? {};
  return { properties, enabled: parseInUse(inUse) };
}

export function withInUse(body: ObjectBody, { enabled }: ObjectState<undefined>): ObjectBody {
  return { ...body, properties: { ...body.properties, [IN_USE]: String(enabled) } };
}

export const IN_USE_UPDATES: Updates<undefined> = {
  ...COMMON_UPDATES,
  setProperty: defineUpdate('object', PropertyValue, (state, update, context) => {
    if (update.property === IN_USE) state.enabled = parseInUse(update.value);
    else setProperty(state, update, context);
  }),
};

/** The handler of PATCH. */
export function createInUseHandler(kind: ObjectKind<undefined>): (context: RouteContext) => Promise<object> {
  return async (context) => {
    const { inUse } = parseBody(context.request, SetRequest);
    await alterObject(context, kind, [{ scope: 'object', apply: (state) => Object.assign(state, { enabled: inUse }) }]);
    return {};
  };
}

/** Throws unless a metalake or catalog is enabled. A list of what is in it would be empty, as if all were gone. */
export function requireInUse(object: VisibleObject): void {
  if (object.enabled) return;
  throw new LakegateError('FORBIDDEN', `The ${formatObject(object)} is disabled.`, {
    details: { reason: 'DISABLED', kind: object.type, name: object.name },
  });
}
