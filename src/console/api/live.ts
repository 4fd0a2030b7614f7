import { useEffect, useState, useSyncExternalStore } from 'react';
import { BRIEF_PATIENCE_MS } from './connection.ts';
import { graphql } from './graphql.ts';
import { type Lake, useApi } from './hooks.ts';

const ACCESS_CHANGED = graphql(
  'subscription AccessChanged($metalake: String!) { accessChanged(metalake: $metalake) { revision } }',
);
const REVISION = graphql('query Revision($metalake: String!) { metalake(name: $metalake) { revision } }');

export const POLL_MS = 2000;
const POLLS_PER_TICK = 3;

function onVisibility(changed: () => void): () => void {
  document.addEventListener('visibilitychange', changed);
  return () => document.removeEventListener('visibilitychange', changed);
}

/**
 * A value that changes when an answer may have. The stream tells at once of the viewer's own access, an expiry included;
 * the revision tells of everyone else's, and of a server that is away. Nothing announces that another user's role has
 * expired, so it also changes every few seconds. A hidden tab gives its connection back.
 */
export function useVersion(metalake: string): Pick<Lake, 'version' | 'lastChange' | 'refresh'> {
  const api = useApi();
  const isVisible = useSyncExternalStore(onVisibility, () => !document.hidden);
  const [events, setEvents] = useState(0);
  const [polls, setPolls] = useState(0);

  useEffect(() => {
    if (!isVisible) return;
    const refresh = (): void => setEvents((count) => count + 1);
    const leaving = new AbortController();
    let stop: (() => void) | undefined;
    let timer: number | undefined;
    let known: number | string | undefined;
    const ended = (): void => {
      stop = undefined;
    };
    const poll = async (): Promise<void> => {
      const revision = await api.query(REVISION, { metalake }, undefined, BRIEF_PATIENCE_MS).then(
        (data) => data.metalake?.revision ?? 'hidden',
        () => 'away',
      );
      if (leaving.signal.aborted) return;
      // Whatever happened while there was no stream was missed.
      if (revision !== known || (!stop && typeof revision === 'number')) refresh();
      if (typeof revision === 'number') stop ??= api.listen(ACCESS_CHANGED, { metalake }, refresh, ended);
      known = revision;
      setPolls((count) => count + 1);
      timer = window.setTimeout(poll, POLL_MS);
    };
    void poll();
    return () => {
      leaving.abort();
      window.clearTimeout(timer);
      stop?.();
    };
  }, [api, metalake, isVisible]);

  const version = `${events} ${Math.floor(polls / POLLS_PER_TICK)}`;
  return { version, lastChange: String(events), refresh: () => setEvents((count) => count + 1) };
}
