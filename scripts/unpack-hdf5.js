// h5wasm embeds its 3.5 MB of WebAssembly in JavaScript as a string, and parsing that takes half of its time to load.
// This writes a copy of the library with the binary in a file of its own.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const EMBEDDED = /function findWasmBinary\(\)\{return (binaryDecode\('.*?'\))\}(?=function getBinarySync)/s;
const DECODER = /function binaryDecode\(bin\)\{.*?return o\}/s;

export function unpackHdf5(target) {
  const source = dirname(fileURLToPath(import.meta.resolve('h5wasm/node')));
  const glue = readFileSync(join(source, 'hdf5_util.js'), 'utf8');
  const [[embedded, call] = [], [decoder] = []] = [EMBEDDED, DECODER].map((pattern) => pattern.exec(glue) ?? []);
  if (!call || !decoder)
    throw new Error('This version of h5wasm embeds its binary in another way: adapt unpack-hdf5.js.');
  mkdirSync(target, { recursive: true });
  writeFileSync(join(target, 'hdf5.wasm'), new Function(`${decoder} return ${call}`)());
  const reader = 'function findWasmBinary(){return fs.readFileSync(new URL("hdf5.wasm",import.meta.url))}';
  writeFileSync(
    join(target, 'hdf5_util.js'),
    glue.replace(embedded, () => reader),
  );
  cpSync(join(source, 'hdf5_hl.js'), join(target, 'hdf5_hl.js'));
  cpSync(join(source, '../../LICENSE.txt'), join(target, 'LICENSE.txt'));
}
