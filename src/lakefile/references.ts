import type { Entry } from '../files/entry.ts';
import { nearest } from '../files/suggest.ts';
import { type Address, describe, lineage, nameOf, parentOf } from '../model/address.ts';
import type { PrincipalName } from '../model/facts.ts';
import { inWords, type ObjectType } from '../model/object-types.ts';
import { keyOf, type Lake, principalKey, roleNamed } from './lake.ts';
import type { LakeFile } from './read.ts';

const spell = (one: Address): string => (one.type === 'ROLE' ? nameOf(one) : one.fullName);

/** Throws for the first name in the file that stands for nothing in `lake`. `where` says where it was looked for. */
export function checkReferences(file: LakeFile, lake: Lake, where: string): void {
  const namesOf = (type: ObjectType): string[] =>
    [...lake.things.values()].flatMap((thing) => (thing.type === type ? spell(thing) : []));
  function missing(entry: Entry, what: string, name: string, candidates: readonly string[], advice: string): never {
    const near = nearest(name, candidates);
    return entry.fail(`There is no ${what} ${name} ${where}. ${near === undefined ? advice : `Did you mean ${near}?`}`);
  }
  function object(entry: Entry, address: Address, advice: string = 'List it under "objects".'): void {
    if (lake.things.has(keyOf(address))) return;
    const { type } = address;
    missing(entry, inWords(type), spell(address), namesOf(type), type === 'ROLE' ? 'List it under "roles".' : advice);
  }
  function principal(entry: Entry, { type, name }: PrincipalName): void {
    if (lake.principals.has(principalKey({ type, name }))) return;
    const alike = [...lake.principals.values()].flatMap((one) => (one.type === type ? one.name : []));
    missing(entry, inWords(type), name, alike, `List it under "${inWords(type)}s".`);
  }

  for (const { value, entry, owner } of [file.root, ...file.objects, ...file.roles]) {
    const parent = parentOf(value);
    if (parent) object(entry, parent);
    if (owner) principal(owner.entry, owner.value);
  }
  for (const { roles, members } of file.principals) {
    for (const { entry, value } of roles) object(entry, roleNamed(value));
    for (const { entry, value } of members) principal(entry, { type: 'USER', name: value });
  }
  const roleNames = new Map([...lake.grants.keys()].reverse().map((name) => [name.toLowerCase(), name]));
  for (const { name, entry, grants } of file.roles) {
    const twin = roleNames.get(name.toLowerCase());
    if (twin !== name)
      entry.fail(`The role ${name} differs from role ${twin} only in letter case. Give it another name.`);
    for (const grant of grants) object(grant.entry, grant.value.object);
  }
  // A slip in one of these would let a "cannot" pass for the wrong reason.
  for (const { who, object: asked, isUnregistered } of file.expectations) {
    principal(who.entry, who.value);
    const parent = lineage(asked.value)
      .slice(0, -1)
      .find((step) => !lake.things.has(keyOf(step)));
    if (parent && nearest(parent.fullName, namesOf(parent.type)) !== undefined) object(asked.entry, parent);
    if (!isUnregistered) object(asked.entry, asked.value, 'If that is meant, add "unregistered: true".');
    else if (lake.things.has(keyOf(asked.value)))
      asked.entry.fail(`The ${describe(asked.value)} is registered. Take out "unregistered".`);
  }
}
