// The floor of a conversion: start Node, read the inputs and write as many bytes as the result has.
import { closeSync, openSync, readdirSync, readSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';

const [input, bytes] = process.argv.slice(2);
const block = Buffer.alloc(2 ** 23, 1);
for (const path of statSync(input).isDirectory() ? readdirSync(input).map((name) => join(input, name)) : [input]) {
  const file = openSync(path, 'r');
  while (readSync(file, block) > 0);
  closeSync(file);
}
const output = openSync('out.h5', 'w');
for (let left = Number(bytes); left > 0; ) left -= writeSync(output, block, 0, Math.min(left, block.length));
