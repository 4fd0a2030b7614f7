import type { ReactNode } from 'react';
import { CONSOLE_URL } from '../console-url.ts';

export function Brand(): ReactNode {
  return (
    <span className="brand">
      <img src={new URL('logo.svg', CONSOLE_URL).href} alt="" width="26" height="26" /> Lakegate
    </span>
  );
}
