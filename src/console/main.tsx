import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { BrowserRouter } from 'react-router';
import { App } from './app.tsx';
import { resumeSession, type Start } from './auth/session.ts';
import { Problem } from './ui/states.tsx';
import './styles/base.css';
import './styles/layout.css';
import './styles/parts.css';
import './styles/picture.css';

const root = createRoot(document.getElementById('root') ?? document.body);

resumeSession().then(
  (start: Start) =>
    root.render(
      <StrictMode>
        <BrowserRouter basename="/console">
          <App start={start} />
        </BrowserRouter>
      </StrictMode>,
    ),
  () =>
    root.render(
      <main className="centred">
        <Problem message="The console could not read its settings from the server." retry={() => location.reload()} />
      </main>,
    ),
);
