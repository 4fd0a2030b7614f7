import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { messageOf } from '../api/connection.ts';
import type { Answer } from '../api/hooks.ts';

export function Problem({ message, retry }: { readonly message: string; readonly retry?: () => void }): ReactNode {
  return (
    <div className="problem" role="alert">
      <CircleAlert aria-hidden />
      <span>{message}</span>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Empty({ title, children }: { readonly title: string; readonly children: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <h1>{title}</h1>
      <p>{children}</p>
    </div>
  );
}

export function Note({ children }: { readonly children: ReactNode }): ReactNode {
  return <p className="note">{children}</p>;
}

export function Loaded<T>({
  answer,
  children,
}: {
  readonly answer: Answer<T>;
  children(value: T): ReactNode;
}): ReactNode {
  if (answer.state === 'ready') return children(answer.value);
  if (answer.state === 'failed') return <Problem message={messageOf(answer.error)} retry={answer.retry} />;
  return (
    <p className="note loading" role="status">
      Loading…
    </p>
  );
}
