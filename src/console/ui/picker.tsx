import { ChevronDown } from 'lucide-react';
import { type ReactNode, use, useEffect, useState } from 'react';
import {
  Button,
  ComboBox,
  ComboBoxStateContext,
  Input,
  Label,
  ListBox,
  ListBoxItem,
  Popover,
} from 'react-aria-components';
import { graphql, type ObjectRef } from '../api/graphql.ts';
import { useFields } from '../api/hooks.ts';
import { useSettled } from './fields.tsx';

interface Chosen {
  readonly label: string;
  readonly value: string;
  readonly isRequired?: boolean;
  onChange(value: string): void;
}

/** The suggestions open on typing alone. Left to itself the box also opens when a choice comes back as its new value. */
function NameInput({
  isComplete,
  onEnter,
  onEscape,
}: {
  readonly isComplete: boolean;
  onEnter(): void;
  onEscape(): void;
}): ReactNode {
  const state = use(ComboBoxStateContext);
  // With nothing left to suggest, the list would only cover the form's buttons.
  useEffect(() => void (isComplete && state?.isOpen && state.setOpen(false)), [isComplete, state]);
  const isOnOption = (input: HTMLElement): boolean => Boolean(input.getAttribute('aria-activedescendant'));
  return (
    <Input
      spellCheck={false}
      onInput={() => state?.open(null, 'input')}
      onKeyDown={({ key, currentTarget }) => {
        if (key === 'Escape') onEscape();
        else if (key === 'Enter' && !isOnOption(currentTarget)) onEnter();
      }}
    />
  );
}

/** Suggests names, and takes any other too: a list shows only what the viewer may see, and an object need not be registered. */
export function Picker({
  label,
  value,
  isRequired,
  options,
  onSearch,
  onChange,
}: Chosen & { readonly options: readonly string[]; onSearch(text: string): void }): ReactNode {
  const [typed, setTyped] = useState<string>();
  const choose = (name: string | undefined): void => {
    setTyped(undefined);
    onSearch('');
    if (name !== undefined && name.trim() !== value) onChange(name.trim());
  };
  const type = (text: string): void => {
    setTyped(text);
    onSearch(text);
  };
  return (
    <ComboBox
      className="field"
      menuTrigger="manual"
      allowsCustomValue
      allowsEmptyCollection
      isRequired={isRequired}
      items={options.map((id) => ({ id }))}
      inputValue={typed ?? value}
      onInputChange={type}
      value={(typed === undefined && value) || null}
      onChange={(key) => choose(key === null ? typed : String(key))}
      onBlur={() => choose(typed)}
    >
      <Label>{label}</Label>
      <div className="picker">
        <NameInput
          isComplete={options.length === 1 && options[0] === typed}
          onEnter={() => choose(typed)}
          onEscape={() => choose(undefined)}
        />
        <Button>
          <ChevronDown aria-hidden />
        </Button>
      </div>
      <Popover className="options" placement="bottom start">
        <ListBox renderEmptyState={() => <p className="note">No suggestions. Any name can be typed.</p>}>
          {({ id }: { id: string }) => <ListBoxItem textValue={id}>{id}</ListBoxItem>}
        </ListBox>
      </Popover>
    </ComboBox>
  );
}

const NAMES = {
  USER: graphql(
    'query UserNames($metalake: String!, $search: String) { metalake(name: $metalake) { found: users(search: $search, first: 20) { nodes { name } } } }',
  ),
  GROUP: graphql(
    'query GroupNames($metalake: String!, $search: String) { metalake(name: $metalake) { found: groups(search: $search, first: 20) { nodes { name } } } }',
  ),
  ROLE: graphql(
    'query RoleNames($metalake: String!, $search: String) { metalake(name: $metalake) { found: roles(search: $search, first: 20) { nodes { name } } } }',
  ),
};
const OBJECTS = graphql(`query ObjectNames($metalake: String!, $type: ObjectType!, $search: String) {
  metalake(name: $metalake) { objects(type: $type, search: $search, first: 20) { nodes { fullName } } } }`);

export function NamePicker({ of, ...chosen }: Chosen & { readonly of: keyof typeof NAMES }): ReactNode {
  const [search, setSearch] = useState('');
  const answer = useFields(NAMES[of], { search: useSettled(search) });
  const options = answer.state === 'ready' ? answer.value.found.nodes.map(({ name }) => name) : [];
  return <Picker {...chosen} options={options} onSearch={setSearch} />;
}

export function ObjectPicker({ type, ...chosen }: Chosen & Pick<ObjectRef, 'type'>): ReactNode {
  const [search, setSearch] = useState('');
  const answer = useFields(OBJECTS, { type, search: useSettled(search) });
  const options = answer.state === 'ready' ? answer.value.objects.nodes.map(({ fullName }) => fullName) : [];
  return <Picker {...chosen} options={options} onSearch={setSearch} />;
}
