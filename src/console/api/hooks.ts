import type { AnyVariables, TypedDocumentNode } from '@urql/core';
import { type Context, createContext, use, useEffect, useEffectEvent, useState } from 'react';
import type { Api } from './connection.ts';
import type { Action } from './graphql.ts';
import { inThePast } from './rewrite.ts';

export interface Lake {
  readonly name: string;
  /** The moment that is being looked at, or undefined for the present. */
  readonly at: string | undefined;
  /** Changes whenever an answer may have. */
  readonly version: string;
  /** As `version`, but only for what is announced. */
  readonly lastChange: string;
  readonly viewer: string;
  /** What the viewer may do on the metalake today. */
  readonly actions: readonly Action[];
  refresh(): void;
}

export type Answer<T> = { readonly retry: () => void } & (
  | { readonly state: 'loading' }
  | { readonly state: 'failed'; readonly error: unknown }
  | { readonly state: 'ready'; readonly value: T }
);

export const ApiContext: Context<Api | undefined> = createContext<Api | undefined>(undefined);
export const LakeContext: Context<Lake | undefined> = createContext<Lake | undefined>(undefined);

export function useProvided<T>(context: Context<T | undefined>): T {
  const value = use(context);
  if (value === undefined) throw new TypeError('A provider is missing above this component.');
  return value;
}

export const useApi = (): Api => useProvided(ApiContext);
export const useLake = (): Lake => useProvided(LakeContext);

/** Whether the viewer may make a change that takes this on the metalake. Nobody changes the past. */
export function useMay(): (...actions: Action[]) => boolean {
  const { at, actions: held } = useLake();
  return (...actions) => at === undefined && actions.every((action) => held.includes(action));
}

/**
 * Loads again when `question` or `version` changes. An answer stays while a newer one to the same question loads, and is
 * never shown for another question. A new version waits for the load under way, so that a busy metalake starves none.
 */
export function useLoaded<T>(question: string, version: string, load: (signal: AbortSignal) => Promise<T>): Answer<T> {
  const [attempt, setAttempt] = useState(0);
  const [last, setLast] = useState<{ question: string; version: string; value?: { of: T }; error?: unknown }>();
  const key = `${attempt} ${question}`;
  const isCurrent = last?.question === key && last.version === version;
  const start = useEffectEvent((signal: AbortSignal): void => {
    const settle = (outcome: object): void => void (signal.aborted || setLast({ question: key, version, ...outcome }));
    load(signal).then(
      (of) => settle({ value: { of } }),
      (error: unknown) => settle({ error }),
    );
  });
  // `last` is listed so that an answer which is outdated as it arrives starts the next load.
  useEffect(() => {
    if (isCurrent) return;
    const leaving = new AbortController();
    start(leaving.signal);
    return () => leaving.abort();
  }, [key, isCurrent, last]);

  const retry = (): void => setAttempt(attempt + 1);
  if (last?.question !== key) return { state: 'loading', retry };
  return last.value ? { state: 'ready', value: last.value.of, retry } : { state: 'failed', error: last.error, retry };
}

export type LakeQuery<Fields, Variables> = TypedDocumentNode<{ metalake: Fields | null }, Variables>;

export interface Asking {
  /** False for what must not change under the reader's eyes. */
  readonly isLive?: boolean;
  /** It is asked again after a change, and not as time passes. */
  readonly isCostly?: boolean;
  /** For what has no past. */
  readonly isAboutNow?: boolean;
}

/** Fields of the chosen metalake, at the chosen moment. */
export function useFields<Fields, Variables extends AnyVariables>(
  document: LakeQuery<Fields, Variables>,
  variables: Omit<Variables, 'metalake'>,
  { isLive = true, isCostly = false, isAboutNow = false }: Asking = {},
): Answer<Fields> {
  const api = useApi();
  const lake = useLake();
  const at = isAboutNow ? undefined : lake.at;
  const all = { ...variables, metalake: lake.name };
  const [operation] = document.definitions;
  const question = JSON.stringify([operation && 'name' in operation && operation.name?.value, all, at]);
  const version = isCostly ? lake.lastChange : lake.version;
  return useLoaded(question, isLive && at === undefined ? version : '', async (signal) => {
    const fields =
      at === undefined
        ? (await api.query(document, all, signal)).metalake
        : (await api.query<{ metalake: { asOf: Fields } | null }>(inThePast(document, at), all, signal)).metalake?.asOf;
    if (!fields) throw new Error(`There is no metalake ${lake.name}, or you are not a user of it.`);
    return fields;
  });
}
