import { type ReactNode, useEffect } from 'react';
import { useSearchParams } from 'react-router';
import { toMetalakeRef } from '../../core/objects/object-ref.ts';
import { graphql } from '../../tools/api-client/graphql.ts';
import { LIVENESS_TIMEOUT_MS, useApiClient } from '../api/client.ts';
import { useLiveUpdates } from '../api/live-updates.ts';
import { MetalakeContext } from '../api/metalake.ts';
import { useLiveQuery } from '../api/queries.ts';
import type { AccountMenuProps } from '../auth/account-menu.tsx';
import { ChangeDialogProvider } from '../changes/change-dialog.tsx';
import { usePageUrl } from '../page-url.ts';
import { DisabledBanner } from '../ui/disabled-banner.tsx';
import { focusMain } from '../ui/layout.tsx';
import { EmptyState, QueryBoundary } from '../ui/messages.tsx';
import { AsOfBanner, AsOfPicker } from './as-of.tsx';
import { CreateMetalakeForm } from './create-metalake-form.tsx';
import { Frame, type FrameProps } from './frame.tsx';
import { Navigation, Pages } from './navigation.tsx';

const VIEWER = graphql('query Viewer { viewer { name isServiceAdmin } metalakes(first: 1000) { nodes { name } } }');
const VIEWER_ACTIONS = graphql(`query ViewerActions($metalake: String!) {
  metalake(name: $metalake) { effectivePermissions(object: {type: METALAKE, fullName: $metalake}) { actions } } }`);

type ShellProps = Pick<AccountMenuProps, 'bootstrap' | 'onLogin'>;

function MetalakeShell(props: Omit<FrameProps, 'children'> & { readonly metalake: string }): ReactNode {
  const { metalake: name, viewer, bootstrap } = props;
  const client = useApiClient();
  const asOf = usePageUrl().getParam('at');
  useLiveUpdates(name);
  const viewerActions = useLiveQuery({
    key: [name],
    refetch: 'onChangeAndTimer',
    load: async (signal) =>
      (await client.request(VIEWER_ACTIONS, { metalake: name }, { signal, timeoutMs: LIVENESS_TIMEOUT_MS })).metalake,
  });
  const actions = (viewerActions.state === 'ready' && viewerActions.value?.effectivePermissions?.actions) || [];
  const canInspect = actions.includes('INSPECT');
  return (
    <MetalakeContext value={{ name, asOf, viewer, actions }}>
      <Frame
        {...props}
        navigation={actions.length > 0 && <Navigation canInspect={canInspect} />}
        tools={canInspect && <AsOfPicker />}
      >
        <AsOfBanner />
        {actions.length > 0 && <DisabledBanner object={toMetalakeRef(name)} />}
        <ChangeDialogProvider groupOwners={bootstrap.settings.groupOwners}>
          <QueryBoundary result={viewerActions}>
            {(metalake) =>
              metalake ? (
                <Pages />
              ) : (
                <EmptyState title={`${viewer} has no access here`}>
                  There is no metalake {name}, or {viewer} is not an enabled user of it.
                </EmptyState>
              )
            }
          </QueryBoundary>
        </ChangeDialogProvider>
      </Frame>
    </MetalakeContext>
  );
}

/** The console for a signed-in user: it selects a metalake, or says that there is none. */
export function Shell({ isAfterLogin, ...props }: ShellProps & { readonly isAfterLogin: boolean }): ReactNode {
  const client = useApiClient();
  const [search, setSearch] = useSearchParams();
  const result = useLiveQuery({
    key: [],
    refetch: 'never',
    load: (signal) => client.request(VIEWER, {}, { signal }),
    // A user with no metalake is waiting to be added to one.
    shouldPoll: (value) => !search.get('metalake') && !value?.metalakes.nodes.length,
  });
  const metalakes = result.state === 'ready' ? result.value.metalakes.nodes.map(({ name }) => name) : [];
  const metalake = search.get('metalake') || metalakes[0];

  const takesFocus = isAfterLogin && result.state === 'ready';
  useEffect(() => void (takesFocus && focusMain()), [takesFocus]);
  // The metalake goes in the URL, so that a link means the same to whoever opens it.
  useEffect(() => {
    if (metalake !== undefined && !search.get('metalake'))
      setSearch({ ...Object.fromEntries(search), metalake }, { replace: true });
  }, [metalake, search, setSearch]);

  if (result.state !== 'ready')
    return (
      <main className="centred">
        <QueryBoundary result={result}>{() => null}</QueryBoundary>
      </main>
    );
  const { name: viewer, isServiceAdmin } = result.value.viewer;
  const frame = { ...props, viewer, metalakes };
  if (metalake !== undefined) return <MetalakeShell key={metalake} {...frame} metalake={metalake} />;
  return (
    <Frame {...frame} metalake={undefined}>
      <EmptyState title="No metalake yet">
        {viewer} is not a user of any metalake.{' '}
        {isServiceAdmin ? 'Create the first one.' : "Ask a metalake's owner to add you."}
      </EmptyState>
      {isServiceAdmin && <CreateMetalakeForm onCreated={result.retry} />}
    </Frame>
  );
}
