import { type DocumentNode, GraphQLError, getOperationAST, Kind } from 'graphql';
import { createYoga, type GraphiQLOptions, type Plugin, type YogaServerInstance } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import { badInput, LakegateError } from '../model/errors.ts';
import type { Context } from './builder.ts';
import { clientError } from './errors.ts';
import { admit, type Execution, parseWithinLimits } from './limits/documents.ts';
import { isTooLarge, responseTooLarge } from './limits/response.ts';
import { schema } from './schema.ts';

export interface YogaOptions {
  readonly graphiql: GraphiQLOptions;
  readonly report: (cause: unknown) => void;
}

export type Yoga = YogaServerInstance<Context, object>;

// Yoga's own caches are bounded by count alone, and one document may be megabytes long.
function documentCache<Value extends object>(): LRUCache<string, Value> {
  return new LRUCache({
    max: 1000,
    maxSize: 2_000_000,
    maxEntrySize: 100_000,
    sizeCalculation: (_value, text) => text.length + 1,
  });
}

/** Mutations that reach the access layer are logged there; these never did. */
function noteRefusal({ document, operationName }: Execution, context: Context, error: LakegateError): void {
  const operation = getOperationAST(document, operationName);
  if (operation?.operation !== 'mutation') return;
  const names = operation.selectionSet.selections.flatMap((field) =>
    field.kind === Kind.FIELD ? field.name.value : [],
  );
  context.refused([...new Set(names)].join(', ') || 'mutation', error);
}

const useLimits: Plugin<Context> = {
  onParse: ({ setParseFn }) => setParseFn((source) => parseWithinLimits(schema, source)),
  onExecute({ args }) {
    try {
      admit(args, args.contextValue.access);
    } catch (error) {
      if (error instanceof LakegateError) noteRefusal(args, args.contextValue, error);
      throw error;
    }
    return {
      onExecuteDone({ result, setResult }) {
        if ('data' in result && isTooLarge(result.data))
          return setResult({ errors: [new GraphQLError('', { originalError: responseTooLarge() })] });
        const [error] = 'errors' in result && !('data' in result) ? (result.errors ?? []) : [];
        if (error) noteRefusal(args, args.contextValue, badInput(clientError(error, () => {}).message));
      },
    };
  },
  onSubscribe: ({ args }) => admit(args, args.contextValue.access),
};

export function createGraphqlServer({ graphiql, report }: YogaOptions): Yoga {
  return createYoga<Context, object>({
    schema,
    graphiql,
    // The page is megabytes of script, which most servers never need to load.
    renderGraphiQL: async (options) => (await import('@graphql-yoga/render-graphiql')).renderGraphiQL(options),
    plugins: [useLimits],
    maskedErrors: { maskError: (error) => clientError(error, report) },
    parserAndValidationCache: { documentCache: documentCache<DocumentNode>(), errorCache: documentCache<Error>() },
    logging: false,
    landingPage: false,
    multipart: false,
    // The HTTP server does these for every route.
    cors: false,
    maxRequestBodySize: false,
  });
}
