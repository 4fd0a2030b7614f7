import { compareCodePoints } from '../../../lib/text/compare.ts';

const RETRY = 'export again, and then write "enabled: true"';
const CLAIM = 'whoever may create there could register an existing name and own it';

/** Each kind of thing that an import does not carry over as it is, and its cure. The gravest is first. */
const NOTES = {
  disabledMetalake: [
    'The users, groups, roles and objects of a disabled metalake, which Gravitino does not list',
    `Enable it there, ${RETRY}, or "enabled: false" to keep it disabled.`,
  ],
  disabledCatalog: [
    'The objects and owners in disabled catalogs, which Gravitino does not list',
    `Their grants are kept. Before you enable one here, enable it there and export again, or ${CLAIM}.`,
  ],
  unlistedCatalog: [
    `Access to catalogs that could not be listed in full, which the file disables since ${CLAIM}`,
    `Mend the cause, ${RETRY}.`,
  ],
  otherNesting: [
    'Access to Iceberg catalogs whose schemas do not nest by ":", which the file disables since a grant would reach other schemas than it did',
    `Use Gravitino 1.3 or later with gravitino.schema.separator=":", ${RETRY}.`,
  ],
  groupDeny: [
    'The members of groups that hold a DENY, which binds nobody in a check that names no groups',
    'List them under "members", or have every service pass its user\'s groups.',
  ],
  derivedName: [
    'The exact reach of ALLOWs on tables and views, which here also open unregistered names such as t$files and t__dbt_tmp',
    'What Gravitino lists is registered. Register any later table with such a name that is one of its own.',
  ],
  boundByBase: [
    "The independence of tables and views whose names are derived from another's, whose DENYs here bind them too",
    'Rename one that is not a copy.',
  ],
  copiedDeny: [
    'The exact reach of DENYs that could mean several objects, each of which gets a copy',
    'Take out a copy that is not meant.',
  ],
  droppedGrant: [
    'Grants that Lakegate has no place for, none of which denies anything here',
    'Give a role what it still needs under "grants".',
  ],
  grantWithoutReach: [
    'The right to grant of those who have MANAGE_GRANTS on an object that they do not reach, or where it is denied',
    'Allow them USE_CATALOG and USE_SCHEMA above it, and lift the DENY.',
  ],
  roleCaseConflict: ['Roles whose names differ only in letter case', 'Give one of each pair another name in the file.'],
  invalidName: ['Objects whose names are not valid here, and what is in them', 'Rename them, and export again.'],
  unknownOwner: [
    "The owners of these, which go to the metalake's owner",
    'Gravitino\'s cache forgets owners that are groups: set gravitino.cache.enabled=false and export again, or write an "owner".',
  ],
  groupOwner: ['Groups as owners, unless the server allows them', 'Set LAKEGATE_GROUP_OWNERS=true.'],
  unsupportedList: ['Lists that this server does not have', 'Add any such objects under "objects".'],
  secret: ['Properties that look like credentials, of', 'Lakegate needs none.'],
  invalidMetadata: ['Comments and properties that Lakegate does not accept, of', 'Write shorter or plainer ones.'],
} as const satisfies Record<string, readonly [what: string, cure: string]>;

export type NoteKind = keyof typeof NOTES;

const GENERAL_NOTES = [
  'Group members: Gravitino takes them from tokens and stores none. Add them under "members", or keep naming groups in tokens.',
  'Jobs; the comments and properties of all that is in a catalog; and which objects tags and policies are attached to.',
];

/** What an import could not carry over, as one line for each kind. */
export class ImportNotes {
  readonly #items = new Map<string, Set<string>>();

  add(kind: NoteKind, item: string): void {
    this.#items.set(kind, (this.#items.get(kind) ?? new Set<string>()).add(item));
  }

  format(formatItems: (items: readonly string[]) => string): string[] {
    const lines = Object.entries(NOTES).flatMap(([kind, [what, cure]]) => {
      const items = this.#items.get(kind);
      return items ? `${what}: ${formatItems([...items].sort(compareCodePoints))}. ${cure}` : [];
    });
    return [...lines, ...GENERAL_NOTES];
  }
}
