import { toUnicodeEscape } from '../../lib/text/escape.ts';

export interface AccessControlOptions {
  /** Where Trino reaches Lakegate's Trino port, with no final slash. */
  readonly url: string;
  readonly metalake: string;
  /** Paths on Trino's coordinator. */
  readonly tls?: { readonly keyStore: string; readonly trustStore: string };
}

/** Java reads the file as Latin-1, and drops the spaces before a value. */
function escapeProperty(value: string): string {
  return value.replaceAll('\\', '\\\\').replace(/^ |[^ -~]/g, toUnicodeEscape);
}

/** The lines of Trino's `etc/access-control.properties`. */
export function buildAccessControlFile({ url, metalake, tls }: AccessControlOptions): string[] {
  const base = `${url}/trino/${encodeURIComponent(metalake)}`;
  const properties = {
    'access-control.name': 'opa',
    'opa.policy.uri': `${base}/allow`,
    'opa.policy.batched-uri': `${base}/batch`,
    // Listing columns sends a request for each table, all at once, and Trino's own limit is 1,024.
    'opa.http-client.max-requests-queued-per-destination': '250000',
    ...(tls && { 'opa.http-client.key-store-path': tls.keyStore, 'opa.http-client.trust-store-path': tls.trustStore }),
  };
  return Object.entries(properties).map(([name, value]) => `${name}=${escapeProperty(value)}`);
}
