import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import type { JsonObject } from '../../lib/text/exact-json.ts';
import type { Route } from '../protocol/routes.ts';
import { createObject } from './change-objects.ts';
import { defineRoute, METALAKE_PATH, type RouteContext } from './define-route.ts';
import { toObjectExceptions } from './exceptions.ts';
import { createCaselessEnum } from './inputs.ts';
import type { ObjectKind } from './object-kind.ts';
import { buildItemRoutes, buildNameListRoute, parseExactBody } from './object-routes.ts';
import { COMMON_UPDATES, defineUpdate } from './updates.ts';

// A template is kept and returned. Lakegate runs no job.

const JobType = createCaselessEnum('shell', 'spark');
const Registration = z.object({
  jobTemplate: z.looseObject({ name: z.string(), comment: z.string().nullish(), jobType: JobType }),
});
const NewTemplate = z.object({ newTemplate: z.looseObject({ '@type': JobType }) });

/** Sets `executable` from `newExecutable`, and so on. What is left out stays. */
function updateTemplate(
  template: JsonObject,
  { '@type': jobType, ...fields }: z.infer<typeof NewTemplate>['newTemplate'],
): void {
  // One that was registered without a definition has no type yet.
  if (template.executable && template.jobType !== jobType) throw badInput(`The template is not for a ${jobType} job.`);
  for (const [name, value] of Object.entries(fields)) {
    const [, first, rest] = /^new([A-Z])(\w*)$/.exec(name) ?? [];
    if (first && value !== null) template[first.toLowerCase() + rest] = value;
  }
  template.jobType = jobType;
}

const JOB_TEMPLATE: ObjectKind<JsonObject> = {
  type: 'JOB_TEMPLATE',
  field: 'jobTemplate',
  createEmptyDefinition: () => ({ jobType: 'shell', executable: '' }),
  updates: {
    rename: COMMON_UPDATES.rename,
    updateComment: COMMON_UPDATES.updateComment,
    updateTemplate: defineUpdate<JsonObject, z.infer<typeof NewTemplate>>('definition', NewTemplate, (state, update) =>
      updateTemplate(state.definition, update.newTemplate),
    ),
  },
  toBody: ({ name, comment, audit }, { definition }) => ({ name, comment, ...definition, audit }),
};

async function register(context: RouteContext): Promise<object> {
  const { name, comment, ...definition } = parseExactBody(context.request, Registration).jobTemplate;
  await createObject(context, JOB_TEMPLATE, { name, comment, definition });
  return {};
}

const PATH = `${METALAKE_PATH}/jobs/templates`;

export const JOB_TEMPLATE_ROUTES: readonly Route[] = [
  buildNameListRoute(JOB_TEMPLATE, PATH, 'jobTemplates'),
  defineRoute('POST', PATH, register, toObjectExceptions('JOB_TEMPLATE')),
  ...buildItemRoutes(JOB_TEMPLATE, PATH),
];
