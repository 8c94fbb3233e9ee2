import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/core/package.js';

/** A folder imports only from itself and from those before it. */
const FLOW =
  'core math kernels formats geometry corrections remap crystal film simulate peaks match powder calibrate metadata nexus plot report pipeline cli index.ts'.split(
    ' ',
  );

const root = packageFile('src');
const modules = readdirSync(root, { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => path.endsWith('.ts'))
  .map((path) => {
    const text = readFileSync(join(root, path), 'utf8');
    const resolve = (name) => (name.startsWith('.') ? posix.join(dirname(path), name).replace(/\.js$/, '.ts') : name);
    const named = (pattern) => [...text.matchAll(pattern)].map(([, name]) => resolve(name));
    return {
      path,
      imports: named(/(?:from |import\()'([^']+)'/g),
      loadedAtOnce: named(/^(?:import|export) (?!type )[^;]*? from '([^']+)'/gm),
    };
  });
const rank = (path) => FLOW.indexOf(path.split('/')[0]);

describe('the source', () => {
  it('imports in one direction', () => {
    expect(modules.filter(({ path }) => rank(path) < 0)).toEqual([]);
    const upstream = modules.flatMap(({ path, imports }) =>
      imports.filter((name) => rank(name) > rank(path)).map((name) => `${path} → ${name}`),
    );
    expect(upstream).toEqual([]);
  });

  it('keeps the HDF5 library in one folder', () => {
    const users = modules.filter(({ imports }) => imports.some((name) => name.startsWith('h5wasm')));
    expect(users.map(({ path }) => path).filter((path) => !path.startsWith('formats/hdf5/'))).toEqual([]);
  });

  it('loads no package, and no later stage, for a plain conversion', () => {
    const loaded = new Set(['cli/commands/convert.ts', 'pipeline/convert/worker.ts']);
    for (const name of loaded)
      for (const next of modules.find(({ path }) => path === name)?.loadedAtOnce ?? []) loaded.add(next);
    const isHeavy = (name) =>
      rank(name) < 0
        ? !/^(node:|commander$)/.test(name)
        : /^(crystal|film|simulate|peaks|match|powder|calibrate|report)\//.test(name);
    expect([...loaded].filter(isHeavy)).toEqual([]);
  });
});
