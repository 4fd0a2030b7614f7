import { type ReactNode, type SubmitEvent, useState } from 'react';
import { messageOf } from '../api/connection.ts';
import { graphql } from '../api/graphql.ts';
import { useApi } from '../api/hooks.ts';
import { Field, textOf } from '../ui/fields.tsx';
import { Problem } from '../ui/states.tsx';

const CREATE = graphql('mutation CreateMetalake($name: String!) { createMetalake(input: {name: $name}) { revision } }');

export function FirstMetalake({ onCreated }: { onCreated(): void }): ReactNode {
  const api = useApi();
  const [problem, setProblem] = useState<string>();
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const name = textOf(new FormData(event.currentTarget), 'name');
    api.mutate(CREATE, { name }).then(onCreated, (error: unknown) => setProblem(messageOf(error)));
  };
  return (
    <form className="card stack sign-in" onSubmit={submit}>
      <Field label="Name" name="name" required hint="You will own it." />
      {problem && <Problem message={problem} />}
      <button type="submit" className="primary">
        Create the metalake
      </button>
    </form>
  );
}
