import { type ReactNode, type SubmitEvent, useState } from 'react';
import { messageOf } from '../api/connection.ts';
import { Brand } from '../ui/brand.tsx';
import { Field, textOf } from '../ui/fields.tsx';
import { Problem } from '../ui/states.tsx';
import { goToProvider, type Login, logInWith, type Start } from './session.ts';

interface Props {
  readonly start: Start;
  readonly problem: string | undefined;
  onLogin(login: Login): void;
}

export function SignIn({ start: { provider }, problem: earlier, onLogin }: Props): ReactNode {
  const [problem, setProblem] = useState(earlier);
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const token = textOf(new FormData(event.currentTarget), 'token').replace(/^Bearer\s+/i, '');
    if (/^[!-~]+$/.test(token)) onLogin(logInWith(token));
    else setProblem('A token is one run of letters, digits and punctuation, with no space in it.');
  };
  return (
    <main className="centred">
      <title>Sign in · Lakegate</title>
      <div className="card stack sign-in">
        <Brand />
        <h1>Sign in</h1>
        {problem && <Problem message={problem} />}
        {provider && (
          <button
            type="button"
            className="primary"
            onClick={() =>
              goToProvider(provider).catch((error: unknown) =>
                setProblem(`The identity provider could not be reached: ${messageOf(error)}`),
              )
            }
          >
            Continue with your identity provider
          </button>
        )}
        <form className="stack" onSubmit={submit}>
          <Field
            label={provider ? 'Or paste a token' : 'Paste a token'}
            name="token"
            type="password"
            autoComplete="off"
            required
            hint="It is kept in this tab only."
          />
          <button type="submit" className={provider ? undefined : 'primary'}>
            Use this token
          </button>
        </form>
      </div>
    </main>
  );
}
