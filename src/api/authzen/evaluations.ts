import { z } from 'zod';
import { badInput, LakegateError } from '../../core/errors.ts';
import type { Decision } from '../../core/evaluator/decision.ts';
import { explain } from '../../core/evaluator/explain.ts';
import { forEachYielding, yieldToEventLoop } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { CheckInput } from '../../services/checks/check.ts';
import { parseBody, parseValue } from '../protocol/body.ts';
import { countExplainedRoles, MAX_EXPLAINED_ROLES } from '../protocol/explanations.ts';
import type { Handler } from '../protocol/routes.ts';
import { ACTION, RESOURCE, SUBJECT } from './entities.ts';

const EVALUATION: z.ZodType<CheckInput> = z.compile(
  z
    .object({ subject: SUBJECT, action: ACTION, resource: RESOURCE })
    .transform(({ subject, action, resource }) => ({ subject, action, object: resource })),
);

const ITEM = z.object({ subject: SUBJECT.optional(), action: ACTION.optional(), resource: RESOURCE.optional() });

const COMPILED_ITEM = z.compile(ITEM);

// An item counts as one role.
const ROLES_PER_YIELD = 1000;

/** The items are checked one by one, so that a bad one fails alone. */
const EVALUATIONS = ITEM.extend({
  evaluations: z.array(z.unknown()).nullish(),
  options: z
    .object({ evaluations_semantic: z.enum(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit']).nullish() })
    .nullish(),
});

interface Evaluation {
  readonly decision: boolean;
  readonly context: object;
}

function toEvaluation(answer: Decision | LakegateError, isExplained: boolean = true): Evaluation {
  if (!(answer instanceof LakegateError))
    return {
      decision: answer.allowed,
      context: { reason: answer.reason, message: isExplained ? explain(answer) : undefined },
    };
  return {
    decision: false,
    context: { error: { status: answer.code === 'FORBIDDEN' ? 403 : 400, message: answer.message } },
  };
}

/** An item that takes the default subject names none, so that the subject is loaded once for all of them. */
function parseItem(defaults: z.infer<typeof ITEM>, item: unknown): CheckInput | LakegateError {
  try {
    const { subject, action = defaults.action, resource = defaults.resource } = parseValue(COMPILED_ITEM, item);
    if (action && resource && (subject || defaults.subject)) return { subject, action, object: resource };
    return badInput('An evaluation needs a subject, an action and a resource, of its own or by default.');
  } catch (error) {
    if (error instanceof LakegateError) return error;
    throw error;
  }
}

export const evaluate: Handler = async (request, getParam) => {
  const decision = await request.requireServices().queries.check(getParam('metalake'), parseBody(request, EVALUATION));
  return { status: 200, body: toEvaluation(decision) };
};

export const evaluateAll: Handler = async (request, getParam) => {
  const { queries } = request.requireServices();
  const { evaluations: given, options, ...defaults } = parseBody(request, EVALUATIONS);
  if (!given?.length) return evaluate(request, getParam);
  const items: (CheckInput | LakegateError)[] = [];
  await forEachYielding(given, (item) => items.push(parseItem(defaults, item)));
  const answers = await queries.checkAll(
    getParam('metalake'),
    items.filter((item): item is CheckInput => !(item instanceof LakegateError)),
    defaults.subject,
  );
  const stopsAt = { execute_all: undefined, deny_on_first_deny: false, permit_on_first_permit: true }[
    options?.evaluations_semantic ?? 'execute_all'
  ];
  const results: Evaluation[] = [];
  let next = 0;
  let explainedRoles = 0;
  let yieldAt = ROLES_PER_YIELD;
  for (const item of items) {
    const answer = item instanceof LakegateError ? item : assertDefined(answers[next++]);
    if (!(answer instanceof LakegateError) && explainedRoles <= MAX_EXPLAINED_ROLES)
      explainedRoles += countExplainedRoles(answer);
    if (explainedRoles + results.length > yieldAt) {
      yieldAt = explainedRoles + results.length + ROLES_PER_YIELD;
      await yieldToEventLoop();
      request.assertActive();
    }
    const result = toEvaluation(answer, explainedRoles <= MAX_EXPLAINED_ROLES);
    results.push(result);
    if (result.decision === stopsAt) break;
  }
  return { status: 200, body: { evaluations: results } };
};
