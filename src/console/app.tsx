import { type ReactNode, useMemo, useState } from 'react';
import { Api } from './api/connection.ts';
import { ApiContext } from './api/hooks.ts';
import { headerOf, type Login, logOut, type Start } from './auth/session.ts';
import { SignIn } from './auth/sign-in.tsx';
import { Shell } from './shell.tsx';

interface Session {
  readonly login: Login | undefined;
  readonly problem?: string;
  /** Counts logins, so that nothing of one user's is left on the screen for the next. */
  readonly serial: number;
}

export function App({ start }: { readonly start: Start }): ReactNode {
  const [{ login, problem, serial }, setSession] = useState<Session>({ ...start, serial: 0 });
  const api = useMemo(() => {
    const refused = (message: string): void => {
      logOut(start);
      const { firstUser: user } = start.settings;
      setSession((last) => ({
        login: user === undefined ? undefined : { user },
        problem: message,
        serial: last.serial + 1,
      }));
    };
    return login && new Api({ header: () => headerOf(login), refused }, start.settings.namespace);
  }, [login, start]);
  const onLogin = (next: Login | undefined): void => {
    if (!next) logOut(start);
    setSession({ login: next, serial: serial + 1 });
  };

  if (!api) return <SignIn key={serial} start={start} problem={problem} onLogin={onLogin} />;
  return (
    <ApiContext key={serial} value={api}>
      <Shell isAfterLogin={serial > 0} start={start} onLogin={onLogin} />
    </ApiContext>
  );
}
