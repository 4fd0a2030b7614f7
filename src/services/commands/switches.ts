import { badInput, LakegateError } from '../../core/errors.ts';
import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { grantsByObject } from '../../core/facts/kinds/grant.ts';
import { formatObject, type ObjectRef } from '../../core/objects/object-ref.ts';
import { hasSchemaSeparator, SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { isGrantableOn } from '../../core/privileges/privileges.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { loadDescendants } from '../../state/descendants.ts';
import { readAll } from '../../state/fact-reader.ts';
import type { WriteContext } from './write-context.ts';

// The two switches that change what a name below an object means: `enabled` and `nestedSchemas`.

export interface SwitchesInput {
  readonly enabled?: boolean | null;
  readonly nestedSchemas?: boolean | null;
}

/** The switches that an input sets. */
export type Switches = Partial<Pick<ObjectFact, 'enabled' | 'nestedSchemas'>>;

export function parseSwitches(ref: ObjectRef, { enabled, nestedSchemas }: SwitchesInput): Switches {
  if (typeof enabled === 'boolean' && ref.type !== 'METALAKE' && ref.type !== 'CATALOG')
    throw badInput(`The ${formatObject(ref)} cannot be enabled or disabled; only a metalake or a catalog can.`);
  if (typeof nestedSchemas === 'boolean' && ref.type !== 'CATALOG')
    throw badInput(`The ${formatObject(ref)} takes no nestedSchemas; only a catalog does.`);
  return {
    ...(typeof enabled === 'boolean' && { enabled }),
    ...(typeof nestedSchemas === 'boolean' && { nestedSchemas }),
  };
}

/** Throws CONFLICT if something stored would change its meaning with the catalog's nesting. */
async function requireNestingUnused(
  write: WriteContext,
  catalog: ObjectFact,
  schemas: readonly ObjectFact[],
): Promise<void> {
  const reject = (why: string): never => {
    throw new LakegateError(
      'CONFLICT',
      `The nestedSchemas of ${formatObject(catalog)} cannot be changed while ${why}.`,
      {
        details: { reason: 'NESTING_IN_USE', kind: catalog.type, name: catalog.fullName },
      },
    );
  };
  if (schemas.some(hasSchemaSeparator)) reject(`a schema there has a "${SCHEMA_SEPARATOR}" in its name`);
  const grants = await readAll(write.facts, grantsByObject, catalog.nestedSchemas ? schemas.map(({ id }) => id) : []);
  const unbound = grants.find(({ privilege }) => !isGrantableOn(privilege, 'SCHEMA'));
  if (unbound) reject(`a role has a grant of ${unbound.privilege} on a schema there`);
}

/** Sets an object's switches, and gives a sentence for each that changed. */
export async function setSwitches(write: WriteContext, object: ObjectFact, switches: Switches): Promise<string[]> {
  const { enabled = object.enabled, nestedSchemas = object.nestedSchemas } = switches;
  const done: string[] = [];
  if (nestedSchemas !== object.nestedSchemas) {
    const below = await loadDescendants(write.facts, object);
    await requireNestingUnused(
      write,
      object,
      below.filter(({ type }) => type === 'SCHEMA'),
    );
    await forEachYielding(below, (each) => write.facts.update('object', each, { nestedSchemas }));
    done.push(`Turned nested schemas ${nestedSchemas ? 'on' : 'off'} for ${formatObject(object)}.`);
  }
  if (enabled !== object.enabled) done.push(`${enabled ? 'Enabled' : 'Disabled'} ${formatObject(object)}.`);
  write.facts.update('object', object, switches);
  return done;
}
