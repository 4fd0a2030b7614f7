// Judges a reply by Gravitino's OpenAPI description, which is read from a folder outside the project.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { parse } from 'yaml';

const BASE = 'https://spec.invalid/';
const MEDIA_TYPE = 'application/vnd.gravitino.v1+json';
const ERROR = { $ref: `${BASE}openapi.yaml#/components/schemas/ErrorModel` };
/** Any operation can meet these, and the description lists few of them. */
const GENERAL_STATUSES = [401, 403, 405, 413];

export function loadSpec(folder) {
  const files = Object.fromEntries(
    readdirSync(folder)
      .filter((file) => file.endsWith('.yaml'))
      .map((file) => [file, parse(readFileSync(join(folder, file), 'utf8'), { uniqueKeys: false })]),
  );

  function follow(node, file) {
    if (!node?.$ref) return [node, file];
    const url = new URL(node.$ref, BASE + file);
    const keys = decodeURIComponent(url.hash).split('/').slice(1);
    const target = url.pathname.slice(1);
    return follow(
      keys.reduce((parent, key) => parent[key.replaceAll('~1', '/')], files[target]),
      target,
    );
  }

  /** Makes one schema of an allOf. Its parts are all in the same file. */
  function merge(node, file) {
    if (!node.allOf) return node;
    const parts = node.allOf.map((part) => merge(...follow(part, file)));
    return {
      type: 'object',
      required: [...new Set(parts.flatMap(({ required = [] }) => required))],
      properties: Object.assign({}, ...parts.map(({ properties }) => properties)),
    };
  }

  // Few fields are marked as required and unknown ones are allowed, so as written nearly any body would pass, and a
  // oneOf would always match twice. Here a reply needs all its top-level fields, and no object has a field too many.
  function strict(given, from, extra, isTop, above = []) {
    const [found, file] = follow(given, from);
    // Data types and expressions hold themselves. What lies that deep is the client's own.
    if (above.includes(found)) return {};
    if (found.allOf?.length === 1) return strict(found.allOf[0], file, extra, isTop, above);
    const { type, format, nullable, required, properties, items, oneOf, ...rest } = merge(found, file);
    const inner = (node) => strict(node, file, extra, false, [...above, found]);
    if (oneOf) return { oneOf: oneOf.map((node) => strict(node, file, extra, isTop, [...above, found])) };
    const schema = { type, format, nullable, required, enum: rest.enum, minimum: rest.minimum, maximum: rest.maximum };
    if (items) schema.items = inner(items);
    if (rest.additionalProperties) schema.additionalProperties = inner(rest.additionalProperties);
    if (properties) {
      const known = Object.entries(properties).map(([name, node]) => [name, inner(node)]);
      schema.properties = Object.fromEntries([...extra.map((name) => [name, {}]), ...known]);
      schema.additionalProperties = false;
      if (isTop) schema.required = Object.keys(properties);
      // Gravitino's server writes this one in lower case, and its Python client reads nothing else.
      if (properties.fullName && properties.privileges)
        schema.properties.type.enum = schema.properties.type.enum.map((word) => word.toLowerCase());
    }
    return JSON.parse(JSON.stringify(schema));
  }

  const ajv = addFormats(new Ajv({ allErrors: true }));
  // The index leaves out a path that its files describe.
  const paths = Object.entries(files).flatMap(([file, described]) =>
    Object.entries(described.paths ?? {}).map(([path, item]) => [
      new RegExp(`^${path.replace(/\{\w+\}/g, '[^/]+')}$`),
      follow(item, file),
    ]),
  );

  /** Gives what is wrong with the reply. `extra` names fields that clients need and the description lacks. */
  return function listProblems({ method, path, status, type, body, extra = [], unlisted = false }) {
    const [item, file] = paths.find(([pattern]) => pattern.test(path.split('?')[0]))?.[1] ?? [];
    const listed = item?.[method.toLowerCase()]?.responses[status];
    if (type !== MEDIA_TYPE) return [`its media type is ${type}`];
    if (!listed && (status === 200 || !(unlisted || GENERAL_STATUSES.includes(status))))
      return [`the description has no status ${status} here`];
    const [response, source] = listed ? follow(listed, file) : [];
    const schema = response?.content[MEDIA_TYPE].schema ?? ERROR;
    const validate = ajv.compile(strict(schema, source ?? 'openapi.yaml', extra, status === 200));
    if (!validate(body)) return validate.errors.map(({ instancePath, message }) => `body${instancePath} ${message}`);

    // The description's examples are its only statement of which code goes with which type.
    const example = Object.values(files)
      .flatMap(({ components }) => Object.values(components?.examples ?? {}))
      .find(({ value }) => status !== 200 && value?.type === body.type)?.value;
    return example && example.code !== body.code ? [`${body.type} has the code ${example.code}`] : [];
  };
}
