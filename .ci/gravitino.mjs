// Usage: node .ci/gravitino.mjs SERVER_URL OPENAPI_FOLDER
// Calls every REST route of a running server, and checks each reply against Gravitino's OpenAPI description.
import { randomUUID } from 'node:crypto';
import { ROUTES } from '../dist/api/gravitino/index.js';
import { loadSpec } from './gravitino-spec.mjs';

const [server, folder] = process.argv.slice(2);
const listProblems = loadSpec(folder);
const replies = [];
const problems = [];

/** `describedAs` gives the reply as that of a route that is described. `unlisted` is for a status that is not. */
async function call(expected, method, path, body, { user = 'admin', describedAs, ...options } = {}) {
  const response = await fetch(new URL(`/api${path}`, server), {
    method,
    headers: { authorization: user ? `Basic ${btoa(`${user}:`)}` : 'Bearer junk', 'content-type': 'application/json' },
    body: body && JSON.stringify(body),
  });
  const { status, headers } = response;
  const reply = { method, path, status, type: headers.get('content-type'), body: await response.json(), ...options };
  replies.push(reply);
  const found = status === expected ? listProblems(describedAs?.(reply) ?? reply) : [`the status is not ${expected}`];
  problems.push(...found.map((problem) => `${method} ${path}: ${problem}, in ${status} ${JSON.stringify(reply.body)}`));
  return reply;
}

const name = `rest-${randomUUID()}`;
const lake = `/metalakes/${name}`;
const described = { comment: 'c', properties: { k: 'v' } };
const privileges = [{ name: 'USE_CATALOG', condition: 'ALLOW' }];
const objects = [{ type: 'CATALOG', fullName: 'c', privileges }];
const ROLE = { extra: ['audit'] };
const UNLISTED = { unlisted: true };

async function create(path, body, options) {
  const reply = await call(200, 'POST', path, body, options);
  await call(409, 'POST', path, body);
  await call(400, 'POST', path, {}, UNLISTED);
  await call(200, 'GET', path);
  await call(200, 'GET', `${path}/${body.name}`, undefined, options);
  await call(path === '/metalakes' ? 403 : 404, 'GET', `${path}/ghost`);
  return reply;
}

await create('/metalakes', { name, ...described });
await call(200, 'PUT', lake, { updates: [{ '@type': 'updateComment', newComment: 'd' }] });
await create(`${lake}/catalogs`, { name: 'c', type: 'relational', provider: 'hive', ...described });
await call(200, 'GET', `${lake}/catalogs?details=true`);
await create(`${lake}/catalogs/c/schemas`, { name: 's', ...described });
const role = await create(`${lake}/roles`, { name: 'r', securableObjects: objects }, ROLE);
await call(400, 'POST', `${lake}/roles`, { name: 'x', securableObjects: [{ ...objects[0], fullName: 'ghost' }] });

for (const many of ['users', 'groups']) {
  await create(`${lake}/${many}`, { name: 'p', externalId: 'e' });
  for (const verb of ['grant', 'revoke']) {
    await call(200, 'PUT', `${lake}/permissions/${many}/p/${verb}`, { roleNames: ['r'] });
    await call(400, 'PUT', `${lake}/permissions/${many}/p/${verb}`, { roleNames: ['ghost'] });
    await call(404, 'PUT', `${lake}/permissions/${many}/ghost/${verb}`, { roleNames: ['r'] });
  }
  await call(200, 'GET', `${lake}/${many}?details=true`);
  // Only the bulk routes for users are described. Those for groups have the same form.
  const describedAs = (reply) => JSON.parse(JSON.stringify(reply).replaceAll('groups', 'users'));
  await call(200, 'POST', `/bulk${lake}/${many}/add`, { [many]: [{ name: 'p' }, { name: 'q' }] }, { describedAs });
  await call(200, 'POST', `/bulk${lake}/${many}/remove`, { names: ['q', 'ghost'] }, { describedAs });
  await call(400, 'POST', `/bulk${lake}/${many}/remove`, { names: ['q', 'q'] }, { describedAs });
}

for (const verb of ['revoke', 'grant']) {
  await call(200, 'PUT', `${lake}/permissions/roles/r/catalog/c/${verb}`, { privileges }, ROLE);
  await call(400, 'PUT', `${lake}/permissions/roles/r/schema/c.s/${verb}`, { privileges });
  await call(404, 'PUT', `${lake}/permissions/roles/r/catalog/ghost/${verb}`, { privileges });
}
await call(200, 'PUT', `${lake}/permissions/roles/r`, { overrides: objects }, ROLE);
const absent = await call(404, 'PUT', `${lake}/permissions/roles/ghost`, { overrides: objects });
for (const [status, catalog] of [
  [200, 'c'],
  [404, 'ghost'],
]) {
  await call(status, 'GET', `${lake}/objects/catalog/${catalog}/roles`);
  await call(status, 'GET', `${lake}/objects/catalog/${catalog}/credentials`);
  await call(status, 'PUT', `${lake}/owners/catalog/${catalog}`, { name: 'p', type: 'USER' });
  await call(status, 'GET', `${lake}/owners/catalog/${catalog}`);
}

const schema = `${lake}/catalogs/c/schemas/s`;
const setProperty = { '@type': 'setProperty', property: 'k', value: 'w' };
const recomment = { '@type': 'updateComment', newComment: 'd' };
const id = { type: 'field', fieldName: ['id'] };
const columns = [
  { name: 'id', type: 'long', comment: 'c', defaultValue: { type: 'literal', dataType: 'long', value: '0' } },
  { name: 'tags', type: { type: 'list', elementType: 'string' } },
];
const layout = {
  partitioning: [{ strategy: 'identity', fieldName: ['id'] }],
  distribution: { strategy: 'hash', number: 2, funcArgs: [id] },
  sortOrders: [{ sortTerm: id, direction: 'asc', nullOrdering: 'nulls_first' }],
  indexes: [{ indexType: 'primary_key', name: 'pk', fieldNames: [['id']] }],
};
const content = { supportedObjectTypes: ['TABLE'], properties: { k: 'v' }, customRules: { rule: 'r' } };
// Gravitino's server writes these fields, and its clients read them.
const AUDIT = { extra: ['audit'] };
const KINDS = [
  [`${schema}/tables`, { columns, ...layout }, { '@type': 'addColumn', fieldName: ['a'], type: 'date' }],
  [`${schema}/views`, { columns, representations: [{ type: 'sql', dialect: 'trino', sql: 'SELECT 1' }] }, setProperty],
  [`${schema}/topics`, {}, setProperty, AUDIT],
  [`${schema}/filesets`, { storageLocation: 's3://b/x' }, setProperty, { extra: ['audit', 'storageLocations'] }],
  [`${schema}/models`, {}, setProperty],
  [`${lake}/tags`, { allowedValues: ['a'] }, setProperty],
  [`${lake}/policies`, { policyType: 'custom', content }, recomment],
];

async function alter(path, update, options) {
  const reply = await call(200, 'PUT', path, { updates: [update] }, options);
  await call(404, 'PUT', path.replace(/[^/]+$/, 'ghost'), { updates: [update] });
  return reply;
}

await call(200, 'GET', '/authn/me');
for (const path of ['', '/live', '/ready']) await call(200, 'GET', `/health${path}`, undefined, { isOpen: true });
await alter(`${lake}/catalogs/c`, setProperty);
await alter(schema, setProperty);
for (const path of [lake, `${lake}/catalogs/c`]) {
  await call(200, 'PATCH', path, { inUse: false });
  await call(409, 'GET', schema, undefined, UNLISTED);
  await call(200, 'PATCH', path, { inUse: true });
}
await call(404, 'PATCH', `${lake}/catalogs/ghost`, { inUse: true });
await call(200, 'POST', `${lake}/catalogs`, { name: 'i', type: 'relational', provider: 'lakehouse-iceberg' });
await call(200, 'POST', `${lake}/catalogs/i/schemas`, { name: 'a:b' });
await call(200, 'GET', `${lake}/catalogs/i/schemas?parentSchema=a`);
await call(400, 'GET', `${lake}/catalogs/i/schemas?parentSchema=a::b`);
await call(200, 'DELETE', `${lake}/catalogs/i?force=true`);
const altered = [];
for (const [path, fields, update, options] of KINDS) {
  await create(path, { name: 'x', ...described, ...fields }, options);
  altered.push(await alter(`${path}/x`, update, options));
}
await call(200, 'GET', `${schema}/filesets/x/location?sub_path=a`);
await call(404, 'GET', `${schema}/filesets/x/location?sub_path=a&location_name=ghost`);
await call(200, 'PATCH', `${lake}/policies/x`, { enable: false });
await call(404, 'PATCH', `${lake}/policies/ghost`, { enable: false });

const model = `${schema}/models/x`;
for (const alias of ['a', 'b']) {
  const version = { uri: 's3://b/m', aliases: [alias], ...described };
  for (const status of [200, 409]) await call(status, 'POST', `${model}/versions`, version);
}
for (const query of ['', '?details=true']) await call(200, 'GET', `${model}/versions${query}`);
for (const path of [`${model}/versions/0`, `${model}/aliases/b`]) {
  await alter(path, setProperty);
  await call(200, 'GET', path);
  await call(200, 'GET', `${path}/uri`);
  await call(404, 'GET', `${path}/uri?uriName=ghost`);
  await call(200, 'DELETE', path);
  await call(404, 'GET', path);
}

const templates = `${lake}/jobs/templates`;
for (const jobType of ['shell', 'spark']) {
  const jobTemplate = { name: jobType, jobType, executable: 'e', comment: 'c' };
  for (const status of [200, 409]) await call(status, 'POST', templates, { jobTemplate });
  await call(200, 'GET', `${templates}/${jobType}`);
  await alter(`${templates}/${jobType}`, recomment);
}
await call(200, 'GET', templates);
for (const path of [templates, `${lake}/tags`, `${lake}/policies`]) await call(200, 'GET', `${path}?details=true`);
for (const path of [`${templates}/shell`, ...KINDS.map(([path]) => `${path}/x`)]) await call(200, 'DELETE', path);

await call(405, 'GET', `${lake}/jobs/runs`);
await call(413, 'POST', '/metalakes', { name: 'x', comment: 'x'.repeat(5000) });
await call(409, 'DELETE', lake, undefined, UNLISTED);
await call(409, 'DELETE', `${lake}/catalogs/c`, undefined, UNLISTED);
// Every call so far again, by a caller who is not known and by one who is no member.
for (const { method, path } of replies.filter(({ status, isOpen }) => status === 200 && !isOpen)) {
  await call(401, method, path, undefined, { user: null });
  if (method === 'GET' && path.includes(name)) await call(403, method, path, undefined, { user: 'stranger' });
}
for (const path of ['/users/p', '/groups/p', '/roles/r', '/catalogs/c/schemas/s', '/catalogs/c', '']) {
  const options = { extra: path === '/roles/r' ? ['dropped'] : [] };
  await call(403, 'DELETE', lake + path, undefined, { user: 'stranger' });
  await call(200, 'DELETE', lake + path, undefined, options);
  if (path) await call(200, 'DELETE', lake + path, undefined, options);
}

// The description has no /version. The tests hold its reply to what clients read, and make the probes fail.
for (const [method, route] of ROUTES.filter(([, route]) => route !== '/api/version')) {
  const pattern = new RegExp(`^${route.slice('/api'.length).replace(/:\w+/g, '[^/?]+')}(\\?.*)?$`);
  const statuses = replies.filter((one) => one.method === method && pattern.test(one.path)).map((one) => one.status);
  if (!statuses.includes(200) || (!route.startsWith('/api/health') && statuses.every((status) => status === 200)))
    problems.push(`${method} ${route} was not seen both to succeed and to fail`);
}

// A check that cannot fail proves nothing, so corrupted copies of real replies must be caught.
const corrupt = (reply, from, to) => JSON.parse(JSON.stringify(reply).replace(from, to));
const corrupted = {
  'an unknown privilege': corrupt(role, 'USE_CATALOG', 'INSPECT_ACCESS'),
  'a misspelt field': corrupt(role, 'securableObjects', 'securables'),
  'a column with no name': corrupt(altered[0], '"name":"id",', ''),
  'a policy with a misspelt field': corrupt(altered.at(-1), 'policyType', 'type'),
  'a missing field': { ...role, body: { code: 0 } },
  'a status that is not described': { ...role, status: 201 },
  'another media type': { ...role, type: 'text/plain' },
  'the code of another exception': corrupt(absent, '"code":1003', '"code":1004'),
  'an error with no type': { ...absent, body: { code: 1003, message: 'm' } },
};
for (const [what, reply] of Object.entries(corrupted))
  if (listProblems(reply).length === 0) problems.push(`The check did not notice ${what}.`);

for (const problem of problems) console.error(problem);
console.log(
  `Gravitino REST: ${replies.length} replies of ${ROUTES.length - 1} routes and ${Object.keys(corrupted).length} corrupted ones checked, ${problems.length} problems.`,
);
process.exitCode = problems.length > 0 ? 1 : 0;
