// Builds dist/: the TypeScript, the WebAssembly kernels, the report's script, and the data files that lie beside the source.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { unpackHdf5 } from './unpack-hdf5.js';

process.chdir(join(dirname(fileURLToPath(import.meta.url)), '..'));
const require = createRequire(import.meta.url);

function runTool(packageName, command, ...args) {
  const manifest = require.resolve(`${packageName}/package.json`);
  const script = join(dirname(manifest), require(manifest).bin[command]);
  execFileSync(process.execPath, [script, ...args], { stdio: 'inherit' });
}

rmSync('dist', { recursive: true, force: true });
runTool('typescript', 'tsc');
runTool(
  'assemblyscript',
  'asc',
  'src/kernels/assembly/index.ts',
  ...'--outFile dist/kernels/kernels.wasm -O3 --noAssert --runtime stub --use abort= --enable simd,threads'.split(' '),
  ...'--importMemory --noExportMemory --sharedMemory --initialMemory 1 --maximumMemory 65536'.split(' '),
);

// The page shares modules with the program. What they import from Node is unused there, and so is dropped.
const withoutNode = {
  name: 'without-node',
  setup: ({ onResolve }) => onResolve({ filter: /^node:/ }, () => ({ external: true, sideEffects: false })),
};
await build({
  entryPoints: ['src/report/page/main.ts'],
  outfile: 'dist/report/page.js',
  bundle: true,
  minify: true,
  target: 'es2022',
  plugins: [withoutNode],
});
rmSync('dist/report/page', { recursive: true });

// See src/cli/convert-program.ts. As CommonJS, a bundle still loads a package only when the code that needs it runs.
// The bundles lie as deep as core/package.js, which finds files from its own place.
for (const [name, entry] of [
  ['program', 'cli/convert-program.js'],
  ['worker', 'pipeline/convert/worker.js'],
]) {
  await build({
    entryPoints: [`dist/${entry}`],
    outfile: `dist/bundles/${name}.cjs`,
    bundle: true,
    platform: 'node',
    external: ['commander', 'sharp', 'yaml'],
    define: { 'import.meta.url': 'bundleUrl' },
    banner: {
      js: `'use strict'; const bundleUrl = require('node:url').pathToFileURL(__dirname + '/${name}.js').href;`,
    },
  });
  // An import would scan the whole bundle for its exports first.
  const loader = `createRequire(import.meta.url)('${posix.relative(posix.dirname(entry), `bundles/${name}.cjs`)}')`;
  const use = name === 'worker' ? `export const { createWorker } = ${loader}` : loader;
  writeFileSync(`dist/${entry}`, `import { createRequire } from 'node:module';\n${use};\n`);
}

for (const name of ['d3-color', 'd3-interpolate', 'd3-scale-chromatic']) {
  cpSync(join(dirname(fileURLToPath(import.meta.resolve(name))), '../LICENSE'), `dist/bundles/LICENSE-${name}`);
}

unpackHdf5('dist/formats/hdf5/library');

// The HDF5 filters are copied because their package, as a dependency, would pull in an older h5wasm.
const filters = dirname(fileURLToPath(import.meta.resolve('h5wasm-plugins')));
for (const name of ['blosc', 'blosc2', 'bshuf', 'bz2', 'lz4', 'lzf', 'zstd']) {
  cpSync(join(filters, `plugins/libH5Z${name}.so`), `dist/formats/hdf5/plugins/libH5Z${name}.so`);
}
for (const name of ['COPYING', 'LICENSE']) cpSync(join(filters, name), `dist/formats/hdf5/plugins/${name}`);

// The digest keys the disk cache, so that changed code never meets tables made by the old.
const digest = createHash('sha256');
const files = readdirSync('src', { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
for (const path of files.map((file) => join(file.parentPath, file.name)).sort()) {
  digest.update(readFileSync(path));
  if (!path.endsWith('.ts')) cpSync(path, path.replace(/^src/, 'dist'));
}
writeFileSync('dist/source-digest', digest.digest('hex'));
chmodSync('dist/cli/main.js', 0o755);
