import { badInput } from '../../core/errors.ts';
import { limitExceeded } from '../../core/limits.ts';
import { filterValidNames, normalizeGivenNames, parseName } from '../../core/names.ts';
import { forEachChunk, forEachYielding, mapYielding, yieldToEventLoop } from '../../lib/async/yield.ts';
import type { EngineChecker } from '../../services/engines/engine-checker.ts';
import { filterPlainRelations, type RelationName } from '../../services/engines/filter-relations.ts';
import { refuse } from '../../services/engines/verdict.ts';
import { parseBody, parseValue } from '../protocol/body.ts';
import type { ProtocolRequest } from '../protocol/protocol.ts';
import type { Handler } from '../protocol/routes.ts';
import { type Check, isBuiltIn } from './checks.ts';
import { OPERATIONS } from './operations.ts';
import { findNamedObject, findRelationName, OPA_REQUEST, type OpaInput, RESOURCE, type Resource } from './request.ts';

/** Trino sends a whole listing as one batch. */
const MAX_BATCH_ITEMS = 250_000;
const MAX_LOGGED_OPERATION = 100;

const refuseUnknown: Check = () => refuse('Lakegate does not know that operation.');

/** Opens the metalake as the user whom Trino names. A name that no user can have is that of a non-member. */
function openChecker(request: ProtocolRequest, metalake: string, { context }: OpaInput): Promise<EngineChecker> {
  const { user, groups = [] } = context.identity;
  const [name = ''] = filterValidNames([user]);
  const { queries } = request.openServicesAs({ user: name, groups: normalizeGivenNames(groups) });
  return queries.openEngineChecker(parseName(metalake, 'metalake name'));
}

async function decideOne(checker: EngineChecker, { context, action }: OpaInput, resource: Resource): Promise<boolean> {
  const { operation, targetResource: target = {}, grantee } = action;
  const check = OPERATIONS.get(operation) ?? refuseUnknown;
  const verdict = await checker.refuseBadInput(() =>
    check({ checker, user: context.identity.user, resource, target, grantee }),
  );
  const isListing = operation.startsWith('Filter');
  const grounds = {
    operation: operation.slice(0, MAX_LOGGED_OPERATION),
    object: verdict.allowed ? undefined : findNamedObject(resource),
    // Trino asks a view's owner about what lies behind it, when somebody else reads.
    isNamedByUser: !isListing && !operation.startsWith('CreateViewWith'),
  };
  return checker.report(verdict, grounds, isListing);
}

export const answerOne: Handler = async (request, getParam) => {
  const { input } = parseBody(request, OPA_REQUEST);
  const checker = await openChecker(request, getParam('metalake'), input);
  return { status: 200, body: { result: await decideOne(checker, input, input.action.resource ?? {}) } };
};

async function decideEach(
  request: ProtocolRequest,
  checker: EngineChecker,
  input: OpaInput,
  items: readonly unknown[],
): Promise<(boolean | undefined)[]> {
  const { operation } = input.action;
  const toPlainName = (item: unknown): RelationName | undefined => {
    const name = findRelationName(item);
    return name && !isBuiltIn(name) ? name : undefined;
  };
  const results =
    operation === 'FilterTables'
      ? await filterPlainRelations(checker, await mapYielding(items, toPlainName), operation)
      : items.map((): boolean | undefined => undefined);
  const rest: number[] = [];
  await forEachYielding(results, (result, index) => result === undefined && rest.push(index));
  await forEachChunk(rest, async (part) => {
    request.assertActive();
    await yieldToEventLoop();
    const resources = part.map((index) => [index, parseValue(RESOURCE, items[index])] as const);
    await Promise.all(
      resources.map(async ([index, resource]) => {
        results[index] = await decideOne(checker, input, resource);
      }),
    );
  });
  return results;
}

/** Answers with the indices of what is allowed, all at one revision. */
export const answerBatch: Handler = async (request, getParam) => {
  const { input } = parseBody(request, OPA_REQUEST, 'filterResources');
  const { operation, filterResources: items } = input.action;
  if (!items) throw badInput('A batch needs "input.action.filterResources".');
  if (items.length > MAX_BATCH_ITEMS) throw limitExceeded('The list "filterResources"', MAX_BATCH_ITEMS, 'items');
  const isColumnFilter = operation === 'FilterColumns';
  if (isColumnFilter && items.length !== 1) throw badInput('FilterColumns takes exactly one table.');
  const allowed = await decideEach(request, await openChecker(request, getParam('metalake'), input), input, items);
  // A column follows its table.
  const verdicts = isColumnFilter
    ? (parseValue(RESOURCE, items[0]).table?.columns ?? []).map(() => allowed[0])
    : allowed;
  const result: number[] = [];
  for (let index = 0; index < verdicts.length; index++) if (verdicts[index]) result.push(index);
  return { status: 200, body: { result } };
};
