import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';

/** What each folder may import beside itself. The server and the command line put the others together. */
const MAY_IMPORT: Record<string, string[]> = {
  model: [],
  store: ['model'],
  access: ['store', 'model'],
  graphql: ['access', 'model'],
  protocols: ['access', 'model'],
  files: ['model'],
  sources: ['access', 'files', 'model'],
  lakefile: ['access', 'files', 'model'],
  remote: ['lakefile', 'access', 'model'],
  server: ['lakefile', 'sources', 'graphql', 'protocols', 'access', 'store', 'model'],
  cli: ['remote', 'lakefile', 'server', 'sources', 'files', 'graphql', 'access', 'store', 'model'],
  client: [],
  console: ['model'],
  guard: ['client', 'model'],
};

const files = readdirSync('src', { recursive: true, encoding: 'utf8' })
  .filter((file) => /\.tsx?$/.test(file) && !file.includes('generated'))
  .map((file) => {
    const text = readFileSync(join('src', file), 'utf8');
    const specifiers = [...text.matchAll(/(?:from |import |import\()'([^']+)'/g)].map(
      ([, specifier = '']) => specifier,
    );
    const local = specifiers.filter((specifier) => specifier.startsWith('.'));
    const imports = local.map((specifier) =>
      relative('src', join('src', dirname(file), specifier)).replaceAll(sep, '/'),
    );
    return {
      file: file.replaceAll(sep, '/'),
      layer: file.split(sep)[0] ?? '',
      imports,
      packages: specifiers.length - local.length,
    };
  });

const importsWhere = (isWrong: (layer: string, target: string, file: string) => boolean) =>
  files.flatMap(({ file, layer, imports }) =>
    imports.filter((target) => isWrong(layer, target, file)).map((target) => `${file} → ${target}`),
  );

test('imports point one way', () => {
  expect(new Set(files.map(({ layer }) => layer))).toEqual(new Set(Object.keys(MAY_IMPORT)));
  expect(
    importsWhere((layer, target) => ![layer, ...(MAY_IMPORT[layer] ?? [])].includes(target.split('/')[0] ?? '')),
  ).toEqual([]);
});

test('the model imports no package, so it can do no I/O', () => {
  expect(files.filter(({ layer, packages }) => layer === 'model' && packages > 0)).toEqual([]);
});

test('the client imports no package, so it runs wherever there is a fetch', () => {
  expect(files.filter(({ layer, packages }) => layer === 'client' && packages > 0)).toEqual([]);
});

test('no resolver or route can reach facts that have not been authorized', () => {
  const isRaw = (target: string) => /^(store\/|access\/(state\/|view|scope))/.test(target);
  expect(
    importsWhere(
      (layer, target, file) =>
        (layer === 'graphql' || layer === 'protocols' || file.startsWith('server/http/')) && isRaw(target),
    ),
  ).toEqual([]);
});
