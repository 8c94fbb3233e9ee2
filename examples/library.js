// gid as a library: convert frames in memory, and follow a ring through the series.
// Usage: node examples/library.js [folder], by default the results/frames that npm start makes.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createConverter, readFrame } from 'gid';

const folder = process.argv[2] ?? join('results', 'frames');
const names = readdirSync(folder).sort();
const poni = fileURLToPath(new URL('../calibrations/example.poni', import.meta.url));

// The tables are computed once, for frames of one shape.
const shape = await readFrame(join(folder, names[0]));
const converter = await createConverter(shape, { poni, ai: 0.3, products: ['radial'], q: [0.7, 1.1] });

for (const name of names) {
  const { data } = await readFrame(join(folder, name));
  const { values, errors, axes } = converter.convert(data).radial;
  const top = values.indexOf(Math.max(...values));
  console.log(
    `${name}: ${values[top].toFixed(0)} ± ${errors[top].toFixed(1)} counts at q = ${axes[0].values[top].toFixed(3)} 1/Å`,
  );
}
