import type { DefinitionInput } from '../../../services/commands/definitions.ts';
import type { Location } from '../../../services/definitions/locations.ts';
import type { VisibleDefinition } from '../../../services/visibility/definition.ts';
import { builder } from '../builder.ts';
import { declareCosts } from '../limits/field-costs.ts';
import { ObjectInputType } from './check-inputs.ts';
import { SecurableObjectType } from './refs.ts';

const LocationType = builder.objectRef<Location>('DefinitionLocation').implement({
  description: 'A place in storage that a definition names.',
  fields: (t) => ({
    uri: t.exposeString('uri', { description: 'The place, as it was sent.' }),
    setBy: t.exposeString('setBy', { description: 'The user who put it there, under the name of that time.' }),
    setByMetalakeOwner: t.exposeBoolean('setByMetalakeOwner', {
      description: 'Whether that user owned the metalake at the time.',
    }),
  }),
});

const DefinitionType = builder.objectRef<VisibleDefinition>('ObjectDefinition').implement({
  description: "What a client said an object is, such as a table's columns. No decision reads it.",
  fields: (t) => ({
    content: t.exposeString('content', {
      description: "A JSON object with the fields of Gravitino's API. It is text so that its numbers stay exact.",
    }),
    locations: t.field({
      type: [LocationType],
      description: "A fileset's locations, or those of a model's versions.",
      resolve: ({ locations }) => locations,
    }),
  }),
});

builder.objectField(SecurableObjectType, 'definition', (t) =>
  t.field({
    type: DefinitionType,
    nullable: true,
    description: 'Its definition. Null if it has none, and where the caller may not LOAD it.',
    // One may be 512 KiB, so this keeps a query to fewer than 200.
    extensions: declareCosts({ weight: 5000 }),
    resolve: (object) => object.loadDefinition(),
  }),
);

export const DefinitionInputType = builder.inputRef<DefinitionInput>('DefinitionInput').implement({
  description: 'An object, and a definition or a version for it.',
  fields: (t) => ({
    object: t.field({
      type: ObjectInputType,
      required: true,
      description: 'A table, view, fileset, model, tag, policy or job template.',
    }),
    content: t.string({
      required: true,
      description: "A JSON object with the fields of Gravitino's API, of up to 512 KiB. It may hold no credential.",
    }),
  }),
});
