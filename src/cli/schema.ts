import { subgraphSdl } from '../graphql/schema.ts';
import { SettingsSource } from '../server/settings-source.ts';

export function printSubgraph({ namespace }: { readonly namespace?: string }): void {
  console.log(
    subgraphSdl(new SettingsSource(process.env, { LAKEGATE_NAMESPACE: namespace }).get('LAKEGATE_NAMESPACE')),
  );
}
