import { type ReactNode, useEffect, useState } from 'react';
import { useNavigate, useSearchParams } from 'react-router';
import { BRIEF_PATIENCE_MS } from './api/connection.ts';
import { graphql } from './api/graphql.ts';
import { LakeContext, useApi, useLoaded } from './api/hooks.ts';
import { POLL_MS, useVersion } from './api/live.ts';
import { Account, type AccountProps } from './auth/account.tsx';
import { FirstMetalake } from './changes/first-metalake.tsx';
import { Changes } from './changes/proposals.tsx';
import { Navigation, Views } from './navigation.tsx';
import { usePlaces } from './places.ts';
import { Brand } from './ui/brand.tsx';
import { Select } from './ui/fields.tsx';
import { focusMain } from './ui/layout.tsx';
import { Empty, Loaded } from './ui/states.tsx';
import { ThemeSwitch } from './ui/theme.tsx';
import { PastBanner, TimePicker } from './views/history/time-picker.tsx';

const VIEWER = graphql('query Viewer { viewer { name isServiceAdmin } metalakes(first: 1000) { nodes { name } } }');
const STANDING = graphql(`query Standing($metalake: String!) {
  metalake(name: $metalake) { effectivePermissions(object: {type: METALAKE, fullName: $metalake}) { actions } } }`);

type ShellProps = Pick<AccountProps, 'start' | 'onLogin'>;

interface FrameProps extends AccountProps {
  readonly metalakes: readonly string[];
  readonly navigation?: ReactNode;
  readonly tools?: ReactNode;
  readonly children: ReactNode;
}

function Frame({ metalakes, navigation, tools, children, ...account }: FrameProps): ReactNode {
  const navigate = useNavigate();
  const { metalake, start } = account;
  const options = metalake === undefined || metalakes.includes(metalake) ? metalakes : [metalake, ...metalakes];
  return (
    <div className="frame">
      <a className="skip" href="#main">
        Skip to the content
      </a>
      <header className="top">
        <Brand />
        {metalake !== undefined && (
          <Select
            label="Metalake"
            value={metalake}
            options={options}
            onChange={(name) => navigate(`/explorer?${new URLSearchParams({ metalake: name })}`)}
          />
        )}
        {tools}
        <div className="top-end">
          <Account {...account} />
          <ThemeSwitch />
        </div>
      </header>
      {navigation}
      <main id="main" tabIndex={-1}>
        {start.settings.isPassThrough && (
          <p className="banner">Authorization is off on this server, so every check is allowed.</p>
        )}
        {children}
      </main>
    </div>
  );
}

function InMetalake(props: Omit<FrameProps, 'children'> & { readonly metalake: string }): ReactNode {
  const { metalake: name, viewer, start } = props;
  const api = useApi();
  const at = usePlaces().param('at');
  const live = useVersion(name);
  const standing = useLoaded(
    name,
    live.version,
    async (signal) => (await api.query(STANDING, { metalake: name }, signal, BRIEF_PATIENCE_MS)).metalake,
  );
  const actions = (standing.state === 'ready' && standing.value?.effectivePermissions?.actions) || [];
  const inspects = actions.includes('INSPECT');
  return (
    <LakeContext value={{ name, at, viewer, actions, ...live }}>
      <Frame
        {...props}
        navigation={actions.length > 0 && <Navigation inspects={inspects} />}
        tools={inspects && <TimePicker />}
      >
        <PastBanner />
        <Changes groupOwners={start.settings.groupOwners}>
          <Loaded answer={standing}>
            {(metalake) =>
              metalake ? (
                <Views />
              ) : (
                <Empty title={`${viewer} has no access here`}>
                  There is no metalake {name}, or {viewer} is not an enabled user of it.
                </Empty>
              )
            }
          </Loaded>
        </Changes>
      </Frame>
    </LakeContext>
  );
}

export function Shell({ isAfterLogin, ...props }: ShellProps & { readonly isAfterLogin: boolean }): ReactNode {
  const api = useApi();
  const [search, setSearch] = useSearchParams();
  const [polls, setPolls] = useState(0);
  const answer = useLoaded('', String(polls), (signal) => api.query(VIEWER, {}, signal));
  const metalakes = answer.state === 'ready' ? answer.value.metalakes.nodes.map(({ name }) => name) : [];
  const metalake = search.get('metalake') || metalakes[0];
  const isWaiting = metalake === undefined;
  useEffect(() => {
    const timer = isWaiting ? setInterval(() => setPolls((count) => count + 1), POLL_MS) : undefined;
    return () => clearInterval(timer);
  }, [isWaiting]);
  const takesFocus = isAfterLogin && answer.state === 'ready';
  useEffect(() => void (takesFocus && focusMain()), [takesFocus]);
  // So that a link means the same to whoever opens it.
  useEffect(() => {
    if (metalake !== undefined && !search.get('metalake'))
      setSearch({ ...Object.fromEntries(search), metalake }, { replace: true });
  }, [metalake, search, setSearch]);

  if (answer.state !== 'ready')
    return (
      <main className="centred">
        <Loaded answer={answer}>{() => null}</Loaded>
      </main>
    );
  const { name: viewer, isServiceAdmin } = answer.value.viewer;
  const frame = { ...props, viewer, metalakes };
  if (metalake !== undefined) return <InMetalake key={metalake} {...frame} metalake={metalake} />;
  return (
    <Frame {...frame} metalake={undefined}>
      <Empty title="No metalake yet">
        {viewer} is not a user of any metalake.{' '}
        {isServiceAdmin ? 'Create the first one.' : "Ask a metalake's owner to add you."}
      </Empty>
      {isServiceAdmin && <FirstMetalake onCreated={answer.retry} />}
    </Frame>
  );
}
