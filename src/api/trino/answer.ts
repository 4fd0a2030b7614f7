import { badInput } from '../../core/errors.ts';
import { filterValidNames, normalizeGivenNames, parseName } from '../../core/names.ts';
import { forEachChunk, yieldToEventLoop } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { EngineChecker } from '../../services/engines/engine-checker.ts';
import { filterPlainRelations } from '../../services/engines/filter-relations.ts';
import { refuse } from '../../services/engines/verdict.ts';
import { parseBody } from '../protocol/body.ts';
import type { ProtocolRequest } from '../protocol/protocol.ts';
import type { Handler } from '../protocol/routes.ts';
import { type Check, isBuiltIn } from './checks.ts';
import { OPERATIONS } from './operations.ts';
import { type Batch, readBatch } from './read-batch.ts';
import { findNamedObject, OPA_REQUEST, type OpaInput, type Resource } from './request.ts';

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
    object: verdict.allowed ? undefined : findNamedObject(operation, resource),
    // Trino asks a view's owner about what lies behind it, when somebody else reads.
    isNamedByUser: !isListing && !operation.startsWith('CreateViewWith'),
  };
  return checker.report(verdict, grounds, isListing);
}

export const answerOne: Handler = async (request, getParam) => {
  await request.parseLargeBody();
  const { input } = parseBody(request, OPA_REQUEST);
  const checker = await openChecker(request, getParam('metalake'), input);
  return { status: 200, body: { result: await decideOne(checker, input, input.action.resource ?? {}) } };
};

async function decideEach(
  request: ProtocolRequest,
  checker: EngineChecker,
  input: OpaInput,
  { listings, others, count }: Batch,
): Promise<(boolean | undefined)[]> {
  const ordinary = listings.filter((listing) => !isBuiltIn(listing));
  const results = await filterPlainRelations(checker, ordinary, count, input.action.operation);
  const rest = [...others];
  for (const { catalogName, schemaName, names, positions } of listings)
    positions.forEach((position, index) => {
      if (results[position] === undefined)
        rest.push([position, { table: { catalogName, schemaName, tableName: assertDefined(names[index]) } }]);
    });
  await forEachChunk(rest, async (part) => {
    request.assertActive();
    await yieldToEventLoop();
    await Promise.all(
      part.map(async ([position, resource]) => {
        results[position] = await decideOne(checker, input, resource);
      }),
    );
  });
  return results;
}

/** Answers with the indices of what is allowed, all at one revision. */
export const answerBatch: Handler = async (request, getParam) => {
  const [input, batch] = await readBatch(request);
  const isColumnFilter = input.action.operation === 'FilterColumns';
  if (isColumnFilter && batch.count !== 1) throw badInput('FilterColumns takes exactly one table.');
  const allowed = await decideEach(request, await openChecker(request, getParam('metalake'), input), input, batch);
  // A column follows its table.
  const verdicts = isColumnFilter ? (batch.others[0]?.[1].table?.columns ?? []).map(() => allowed[0]) : allowed;
  const result: number[] = [];
  for (let index = 0; index < verdicts.length; index++) if (verdicts[index]) result.push(index);
  // As bytes, since even the longest reply is quick to write in one go.
  return { status: 200, body: Buffer.from(JSON.stringify({ result })) };
};
