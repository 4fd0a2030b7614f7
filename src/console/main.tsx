import { type ReactNode, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { BrowserRouter } from 'react-router';
import { App } from './app.tsx';
import { resumeSession, type Start } from './auth/session.ts';
import { Problem } from './ui/states.tsx';
import './styles/base.css';
import './styles/layout.css';
import './styles/parts.css';
import './styles/picture.css';

const failed = (message: string): ReactNode => (
  <main className="centred">
    <Problem message={message} retry={() => location.assign('/console/')} />
  </main>
);
const root = createRoot(document.getElementById('root') ?? document.body, {
  onUncaughtError(error) {
    reportError(error);
    root.render(failed('Something went wrong in the console.'));
  },
});

resumeSession().then(
  (start: Start) =>
    root.render(
      <StrictMode>
        <BrowserRouter basename="/console">
          <App start={start} />
        </BrowserRouter>
      </StrictMode>,
    ),
  () => root.render(failed('The console could not read its settings from the server.')),
);
