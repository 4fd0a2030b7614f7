import { createGatewayRuntime } from '@graphql-hive/gateway-runtime';
import { composeServices } from '@theguild/federation-composition';
import { parse } from 'graphql';
import { type Listening, listen } from './listen.ts';

async function fetchSubgraph(name: string, url: string) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query: '{ _service { sdl } }' }),
  });
  const { data } = (await response.json()) as { data?: { _service: { sdl: string } } };
  if (!data) throw new Error(`The subgraph ${name} gave no schema (HTTP ${response.status}).`);
  return { name, url, typeDefs: parse(data._service.sdl) };
}

/** Hive Gateway over the subgraphs at these URLs. It reports usage only if given `reporting`, which it is not. */
export async function startGateway(urls: Record<string, string>, port: number): Promise<Listening> {
  const subgraphs = await Promise.all(Object.entries(urls).map(([name, url]) => fetchSubgraph(name, url)));
  const composed = composeServices(subgraphs);
  if (composed.errors) throw new Error(`The subgraphs do not compose:\n${composed.errors.join('\n')}`);

  const gateway = createGatewayRuntime({
    supergraph: composed.supergraphSdl,
    // Every subgraph acts as the end user. The gateway has no credentials of its own.
    propagateHeaders: {
      fromClientToSubgraphs: ({ request }) => ({ authorization: request.headers.get('authorization') }),
    },
    cors: false,
    graphiql: false,
    landingPage: false,
    logging: 'warn',
  });
  const server = await listen(gateway, port);
  return {
    url: server.url,
    async stop() {
      await server.stop();
      await gateway.dispose();
    },
  };
}
