import type { FindIssuer } from '../../services/credential-vending/issuer.ts';
import type { FilesetCatalog, Source } from '../source.ts';
import { S3Issuer } from './s3-issuer.ts';

export interface Issuers {
  readonly findIssuer: FindIssuer;
  close(): Promise<void>;
}

/** An issuer for each catalog that has an `s3` role. The AWS SDK is loaded when the first credential is asked for. */
export function createIssuers(sources: readonly Source[], filesets: readonly FilesetCatalog[]): Issuers {
  const icebergs = sources.flatMap((source) => (source.kind === 'ICEBERG' ? { ...source, s3: source.iceberg.s3 } : []));
  const issuers = new Map<string, S3Issuer>();
  for (const { metalake, catalog, s3 } of [...icebergs, ...filesets])
    if (s3) issuers.set(`${metalake}\n${catalog}`, new S3Issuer(s3));
  return {
    findIssuer: (metalake, catalog) => issuers.get(`${metalake}\n${catalog}`),
    close: async () => void (await Promise.all([...issuers.values()].map((issuer) => issuer.close()))),
  };
}
