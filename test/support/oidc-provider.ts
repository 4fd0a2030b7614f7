import { randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import Provider, { errors } from 'oidc-provider';
import { listen } from './stub-server.ts';

export const RESOURCE = 'urn:example:lakegate';
export const CLIENT_SECRET = 'the secret of the pipeline: 100% & more';

const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';

/** The provider's own pages load a font from elsewhere, so every page is replaced. */
const toPage = (body: string) => `<!doctype html><title>Provider</title>${body}`;

/** Asks for an account's name, with no password, and consents to whatever the client wants. */
async function interact(provider: Provider, request: IncomingMessage, response: ServerResponse) {
  const { prompt, params, session, grantId } = await provider.interactionDetails(request, response);
  if (prompt.name === 'login') {
    if (request.method === 'GET') {
      const form = '<form method="post"><label>Account <input name="account"></label><button>Log in</button></form>';
      return void response.setHeader('content-type', 'text/html').end(toPage(form));
    }
    const accountId = new URLSearchParams(await text(request)).get('account');
    return provider.interactionFinished(request, response, { login: { accountId } });
  }
  const grant = grantId
    ? await provider.Grant.find(grantId)
    : new provider.Grant({ accountId: session.accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  if (params.resource) grant.addResourceScope(params.resource, params.scope);
  await provider.interactionFinished(request, response, { consent: { grantId: await grant.save() } });
}

/**
 * The real `oidc-provider` on loopback, with the clients `console`, `cli` and `pipeline`. As by default, it gives a JWT
 * only for a `resource`, rotates refresh tokens, and revokes the grant when one is used twice.
 */
export async function startProvider() {
  let handle: RequestListener | undefined;
  const issuer = new URL(await listen((request, response) => handle?.(request, response))).origin;
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const key = { ...(await exportJWK(privateKey)), kid: 'key' };
  const isPublic = { token_endpoint_auth_method: 'none' };
  const noRedirects = { redirect_uris: [], response_types: [] };
  const grants: string[] = [];
  const secrets = [CLIENT_SECRET];
  let hidesCookiesFromFrames = false;

  /** Starts afresh, with the console of the server whose GraphQL endpoint this is. */
  function registerConsole(endpoint: string) {
    const callback = new URL('console/callback', endpoint);
    const provider = new Provider(issuer, {
      clients: [
        {
          client_id: 'console',
          ...isPublic,
          redirect_uris: [callback.href],
          grant_types: ['authorization_code', 'refresh_token', DEVICE_GRANT],
        },
        { client_id: 'cli', ...isPublic, ...noRedirects, grant_types: [DEVICE_GRANT, 'refresh_token'] },
        { client_id: 'pipeline', client_secret: CLIENT_SECRET, ...noRedirects, grant_types: ['client_credentials'] },
      ],
      jwks: { keys: [key] },
      cookies: { keys: [randomUUID()] },
      ttl: { AccessToken: 3600, IdToken: 3600, ClientCredentials: 3600 },
      clientBasedCORS: (_context, origin) => origin === callback.origin,
      findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
      extraTokenClaims: () => ({ groups: ['staff'] }),
      renderError: (context, out) => {
        context.body = JSON.stringify(out);
      },
      features: {
        devInteractions: { enabled: false },
        rpInitiatedLogout: { enabled: false },
        clientCredentials: { enabled: true },
        revocation: { enabled: true },
        deviceFlow: {
          enabled: true,
          userCodeInputSource: (context, form) => {
            context.body = toPage(form);
          },
          userCodeConfirmSource: (context, form) => {
            const button = '<button form="op.deviceConfirmForm"';
            context.body = toPage(`${form}${button}>Confirm</button>${button} name="abort" value="yes">Abort</button>`);
          },
          successSource: (context) => {
            context.body = toPage('<h1>Done</h1>');
          },
        },
        resourceIndicators: {
          getResourceServerInfo(_context, resource) {
            if (resource !== RESOURCE) throw new errors.InvalidTarget();
            return { scope: 'lake', accessTokenFormat: 'jwt' };
          },
        },
      },
    });
    provider.on('grant.success', ({ oidc, body }) => {
      grants.push(oidc.params.grant_type);
      secrets.push(...[body.access_token, body.id_token, body.refresh_token].filter(Boolean));
    });
    const serve = provider.callback();
    handle = (request, response) => {
      if (hidesCookiesFromFrames && request.headers['sec-fetch-dest'] === 'iframe') delete request.headers.cookie;
      if (!request.url?.startsWith('/interaction/')) return serve(request, response);
      interact(provider, request, response).catch((error) => response.writeHead(500).end(String(error)));
    };
  }
  registerConsole('http://127.0.0.1/graphql');

  return {
    issuer,
    /** The type of each grant that has given tokens. */
    grants,
    /** Every token that it has given, and the client's secret. */
    secrets,
    registerConsole,
    hideCookiesFromFrames() {
      hidesCookiesFromFrames = true;
    },
    sign: (sub: string, aud: string, lifetime: string) =>
      new SignJWT({ sub, aud })
        .setProtectedHeader({ alg: 'RS256', kid: key.kid })
        .setIssuer(issuer)
        .setExpirationTime(lifetime)
        .sign(privateKey),
    env: {
      LAKEGATE_AUTH: 'jwt',
      LAKEGATE_JWT_JWKS_URL: `${issuer}/jwks`,
      LAKEGATE_JWT_ISSUER: issuer,
      LAKEGATE_JWT_AUDIENCE: RESOURCE,
      LAKEGATE_CONSOLE_CLIENT_ID: 'console',
      LAKEGATE_CLI_CLIENT_ID: 'cli',
      LAKEGATE_SIGN_IN_PARAMETERS: `resource=${RESOURCE}`,
    },
  };
}
