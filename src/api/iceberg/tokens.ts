import { z } from 'zod';
import { LakegateError } from '../../core/errors.ts';
import { KEY_PREFIX } from '../../services/keys/secret.ts';
import { parseForm } from '../protocol/body.ts';
import type { ProtocolRequest, ProtocolResponse } from '../protocol/protocol.ts';

const TOKEN_EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const MAX_FORM_BYTES = 64 * 1024;
/** Only how soon a client asks again. The key is verified with every request. */
const EXPIRES_IN_SECONDS = 3600;
const ONLY_KEYS =
  "This route takes only a service account's name and key. For any other credential, set oauth2-server-uri to your identity provider.";

const FORM = z.object({
  grant_type: z.string(),
  client_id: z.string().optional(),
  client_secret: z.string().optional(),
  subject_token: z.string().optional(),
});

const toOAuthError = (status: number, error: string, description: string): ProtocolResponse => ({
  status,
  body: { error, error_description: description },
});

/** The client's id and secret, from the form or else from a Basic header. */
function findClient({ headers }: ProtocolRequest, form: z.infer<typeof FORM>): { names: string[]; secret: string } {
  if (form.grant_type === TOKEN_EXCHANGE) return { names: [], secret: form.subject_token ?? '' };
  if (form.client_secret !== undefined)
    return { names: form.client_id ? [form.client_id] : [], secret: form.client_secret };
  const pair = Buffer.from(/^Basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '', 'base64').toString();
  const name = pair.slice(0, Math.max(0, pair.lastIndexOf(':')));
  // OAuth has the id form-encoded here, which few clients do.
  const decoded = new URLSearchParams(`id=${name}`).get('id') ?? '';
  return { names: name ? [name, decoded] : [], secret: pair.slice(pair.lastIndexOf(':') + 1) };
}

/** Answers a service account's key with that key as the token, so that revoking it ends both. It is never relayed. */
export async function getToken(request: ProtocolRequest): Promise<ProtocolResponse> {
  try {
    if (request.body.length > MAX_FORM_BYTES)
      return toOAuthError(413, 'invalid_request', `The form is over ${MAX_FORM_BYTES} bytes.`);
    const form = parseForm(request, FORM);
    if (form.grant_type !== 'client_credentials' && form.grant_type !== TOKEN_EXCHANGE)
      return toOAuthError(400, 'unsupported_grant_type', ONLY_KEYS);
    const { names, secret } = findClient(request, form);
    if (!secret.startsWith(KEY_PREFIX)) return toOAuthError(401, 'invalid_client', ONLY_KEYS);
    const { user } = await request.verifyKey(secret);
    if (names.length > 0 && !names.includes(user))
      return toOAuthError(401, 'invalid_client', "The client's id is not the name of the key's service account.");
    const type = 'urn:ietf:params:oauth:token-type:access_token';
    return {
      status: 200,
      body: { access_token: secret, token_type: 'bearer', expires_in: EXPIRES_IN_SECONDS, issued_token_type: type },
    };
  } catch (error) {
    if (!(error instanceof LakegateError) || error.code === 'UNAVAILABLE') throw error;
    const isRefused = error.code === 'UNAUTHENTICATED';
    return toOAuthError(isRefused ? 401 : 400, isRefused ? 'invalid_client' : 'invalid_request', error.message);
  }
}
