import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { RESOURCE, startProvider } from '../../support/oidc-provider.ts';
import { createScratchFolder } from '../../support/process.ts';
import { expectAccessible, expectText, getButton, signInAtProvider, startDemo, useBrowser } from './browser.ts';
import { createCommandLine } from './command-line.ts';

const open = useBrowser();
const OFFLINE = {
  LAKEGATE_CONSOLE_SCOPE: 'openid offline_access',
  LAKEGATE_SIGN_IN_PARAMETERS: `resource=${RESOURCE}&prompt=consent`,
};

/** Signs in as auditor, with tokens that last an hour. The page's clock moves only when a test moves it. */
async function startSignedIn(env: Record<string, string> = {}) {
  const provider = await startProvider();
  const { service } = await startDemo({ ...provider.env, ...env });
  provider.registerConsole(service.url);
  const page = await open(service, 'roles?metalake=demo&name=sales_reader');
  let now = Date.now();
  const advance = (seconds: number) => {
    now += seconds * 1000;
    return page.clock.setFixedTime(now);
  };
  await advance(0);
  await getButton(page, 'Continue with your identity provider').click();
  await signInAtProvider(page, 'auditor');
  await expectText(page.locator('h1')).toBe('sales_reader');
  return { provider, page, advance };
}

/** Gives the token of the next poll that the server accepts. */
async function readNextToken(page: Page) {
  const request = await page.waitForRequest((each) => each.postData()?.includes('query Revision') ?? false);
  expect((await request.response())?.status()).toBe(200);
  return request.headers().authorization;
}

/** Gives a function that says whether the page has been loaded again since. */
async function watchReload(page: Page) {
  await page.evaluate('window.isSamePage = true');
  return () => page.evaluate('!window.isSamePage');
}

test('the session outlasts a reload and reaches a new tab, until signing out; then another account can be used', async () => {
  const { provider, page } = await startSignedIn();
  await page.reload();
  await expectText(page.locator('.viewer')).toBe('auditor');
  expect(provider.grants).toEqual(['authorization_code']);

  const tab = await page.context().newPage();
  await tab.goto(page.url());
  await expectText(tab.locator('h1')).toBe('sales_reader');
  expect(await tab.evaluate('JSON.stringify(localStorage)')).not.toMatch(/eyJ|auditor/);
  await tab.close();

  await getButton(page, 'Sign out').click();
  await page.reload();
  await expectText(page.locator('h1')).toBe('Sign in');
  await expectAccessible(page);
  await getButton(page, 'Use another account').click();
  await signInAtProvider(page, 'analyst');
  await expectText(page.locator('.viewer')).toBe('analyst');
});

test.each([
  ['a refresh token', OFFLINE, 'refresh_token'],
  ['a hidden frame', {}, 'authorization_code'],
  [
    'a refresh token, as an ID token',
    {
      ...OFFLINE,
      LAKEGATE_SIGN_IN_TOKEN: 'id',
      LAKEGATE_JWT_AUDIENCE: 'console',
      LAKEGATE_CLI_CLIENT_ID: 'console',
      LAKEGATE_SIGN_IN_PARAMETERS: 'prompt=consent',
    },
    'refresh_token',
  ],
])('a token is renewed once when it is due, and after it has lapsed, with %s', async (_way, env, grant) => {
  const { provider, page, advance } = await startSignedIn(env);
  const hasReloaded = await watchReload(page);
  const first = await readNextToken(page);
  // It is due a minute before it lapses.
  await advance(3535);
  expect(await readNextToken(page)).toBe(first);
  expect(provider.grants).toEqual(['authorization_code']);

  await advance(10);
  await expect.poll(() => readNextToken(page), { timeout: 30_000 }).not.toBe(first);
  const second = await readNextToken(page);
  expect(provider.grants).toEqual(['authorization_code', grant]);

  await advance(7200);
  expect(await readNextToken(page)).not.toBe(second);
  expect(provider.grants).toEqual(['authorization_code', grant, grant]);
  expect(await hasReloaded()).toBe(false);
});

test("where a frame gets no cookies, the page goes to the provider itself; once the provider's session ends, it asks", async () => {
  const { provider, page, advance } = await startSignedIn();
  provider.hideCookiesFromFrames();
  await Promise.all([page.waitForEvent('load'), advance(7200)]);
  await expectText(page.locator('h1')).toBe('sales_reader');
  expect(provider.grants).toEqual(['authorization_code', 'authorization_code']);

  await page.context().clearCookies();
  await advance(7200);
  await expectText(page.locator('h1')).toBe('Sign in');
  expect(await page.getByRole('alert').count()).toBe(0);
  expect(page.url()).toContain('name=sales_reader');
});

test("the provider's error is shown, and so is the server's when it rejects the provider's token", async () => {
  const provider = await startProvider();
  const signIn = async (parameters: string) => {
    const { service } = await startDemo({ ...provider.env, LAKEGATE_SIGN_IN_PARAMETERS: parameters });
    provider.registerConsole(service.url);
    const page = await open(service);
    await getButton(page, 'Continue with your identity provider').click();
    return page;
  };
  await expectText((await signIn('resource=urn:unknown')).getByRole('alert')).toMatch(/^Signing in failed: .*resource/);
  // With no resource, this provider's access token is opaque.
  const page = await signIn('audience=');
  await signInAtProvider(page, 'auditor');
  await expectText(page.getByRole('alert')).toMatch(/token/);
  await page.reload();
  await expectText(page.locator('h1')).toBe('Sign in');
});

test('the console and the command line sign in at the chosen one of the providers in a file', async () => {
  const [other, provider] = [await startProvider(), await startProvider()];
  const file = join(createScratchFolder(), 'providers.yaml');
  const providers = [
    { issuer: other.issuer, audiences: ['other'], prefix: 'other:' },
    { issuer: provider.issuer, audiences: [RESOURCE] },
  ];
  writeFileSync(file, JSON.stringify({ providers }));
  const { service } = await startDemo({
    ...Object.fromEntries(Object.entries(provider.env).filter(([name]) => !name.startsWith('LAKEGATE_JWT_'))),
    LAKEGATE_PROVIDERS: file,
    LAKEGATE_SIGN_IN_ISSUER: provider.issuer,
  });
  provider.registerConsole(service.url);
  const page = await open(service);
  await getButton(page, 'Continue with your identity provider').click();
  await signInAtProvider(page, 'auditor');
  await expectText(page.locator('.viewer')).toBe('auditor');
  const { stdout } = await createCommandLine(service.url, provider.secrets, open).logIn('analyst');
  expect(stdout).toMatch(/Signed in as analyst/);
});

test('a pasted token works until it expires, and a bad one says why', async () => {
  const { env, sign } = await startProvider();
  const page = await open((await startDemo({ ...env, LAKEGATE_CONSOLE_CLIENT_ID: '' })).service);
  const paste = async (token: string) => {
    await page.getByLabel('Paste a token').fill(token);
    await getButton(page, 'Use this token').click();
  };
  await paste(await sign('analyst', 'elsewhere', '1h'));
  await expectText(page.getByRole('alert')).toMatch(/aud/);
  await paste(`Bearer ${await sign('analyst', RESOURCE, '1h')}`);
  await expectText(page.locator('.viewer')).toBe('analyst');
  // The server has a real clock, so the token lapses by being swapped for one that has.
  const authorization = `Bearer ${await sign('analyst', RESOURCE, '-1h')}`;
  await page.route('**/graphql', (route) =>
    route.continue({ headers: { ...route.request().headers(), authorization } }),
  );
  await expectText(page.getByRole('alert')).toMatch(/expired/);
});
