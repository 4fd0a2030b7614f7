import type { NewObjectInput } from '../../../services/commands/create-objects.ts';
import type { ChangeInputs } from '../../../services/commands/registry.ts';
import type { CreateMetalakeInput } from '../../../services/mutations.ts';
import { builder } from '../builder.ts';
import { FULL_NAME, ObjectInputType, PrincipalInputType } from './check-inputs.ts';
import { ObjectTypeEnum } from './enums.ts';

export const COMMENT = { description: 'A note for people, of up to 4 KiB.' };
export const PROPERTIES = {
  type: 'StringMap',
  description: 'Your own keys and values, up to 64 KiB as JSON.',
} as const;
export const IF_NOT_EXISTS = {
  defaultValue: false,
  description: 'Leaves one that exists as it is, instead of failing.',
};

export const CreateMetalakeInputType = builder.inputRef<CreateMetalakeInput>('CreateMetalakeInput').implement({
  description: 'A new metalake.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'Its name.' }),
    comment: t.string(COMMENT),
    properties: t.field(PROPERTIES),
  }),
});

const NewObjectInputType = builder.inputRef<NewObjectInput>('NewObjectInput').implement({
  description: 'An object to register.',
  fields: (t) => ({
    type: t.field({ type: ObjectTypeEnum, required: true, description: 'Any type but METALAKE and ROLE.' }),
    fullName: t.string({ required: true, description: FULL_NAME }),
    comment: t.string(COMMENT),
    properties: t.field(PROPERTIES),
    jobTemplate: t.string({
      description: 'For a JOB, and required there: the full name of the template that it runs.',
    }),
    nestedSchemas: t.boolean({
      description: 'For a CATALOG: makes the schema `a:b` a child of the schema `a`. Off by default.',
    }),
  }),
});

export const CreateObjectsInputType = builder.inputRef<ChangeInputs['createObjects']>('CreateObjectsInput').implement({
  description: 'Objects to register.',
  fields: (t) => ({
    objects: t.field({
      type: [NewObjectInputType],
      required: true,
      description: 'Applied in order, so put parents first.',
    }),
    ifNotExists: t.boolean(IF_NOT_EXISTS),
  }),
});

export const UpdateObjectInputType = builder.inputRef<ChangeInputs['updateObject']>('UpdateObjectInput').implement({
  description: 'What to change about an object. A field that is left out stays as it is.',
  fields: (t) => ({
    object: t.field({ type: ObjectInputType, required: true, description: 'The object; a metalake or a role too.' }),
    fullName: t.string({ description: 'Renames it, or moves it to another schema of its catalog. Its grants follow.' }),
    comment: t.string({ description: 'The new comment; null clears it.' }),
    properties: t.field({ type: 'StringMap', description: 'Replaces the whole map; null clears it.' }),
    enabled: t.boolean({
      description: 'For a METALAKE or CATALOG. While it is false, every check on anything below is DISABLED.',
    }),
    nestedSchemas: t.boolean({
      description: 'For a CATALOG. It cannot be changed while a schema there has a `:` in its name.',
    }),
  }),
});

export const DropObjectInputType = builder.inputRef<ChangeInputs['dropObject']>('DropObjectInput').implement({
  description: 'An object to drop.',
  fields: (t) => ({
    object: t.field({ type: ObjectInputType, required: true, description: 'Of any type but METALAKE and ROLE.' }),
    cascade: t.boolean({ defaultValue: false, description: 'Drops what is in it too, instead of failing.' }),
  }),
});

export const SetOwnerInputType = builder.inputRef<ChangeInputs['setOwner']>('SetOwnerInput').implement({
  description: 'An object and its new owner.',
  fields: (t) => ({
    object: t.field({ type: ObjectInputType, required: true, description: 'The object; a metalake or a role too.' }),
    owner: t.field({
      type: PrincipalInputType,
      required: true,
      description: 'An enabled user, or a group if the server allows group owners.',
    }),
  }),
});
