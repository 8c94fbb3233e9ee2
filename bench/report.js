// The size, time and memory of the report of a long series.
// Usage: node bench/report.js result.h5 folder [frames…], where result.h5 is a short `gid run` of one frame a file.
// Its frames are repeated in their order and converted again. Their peaks and matches, which the stages would find
// again, are copied. A page compresses each frame by itself, so it gains little from the repeats.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { addGroup } from '../dist/formats/hdf5/write.js';
import { MATCHES_FORMAT } from '../dist/nexus/matches.js';
import { writeNexus } from '../dist/nexus/output.js';
import { PEAKS_FORMAT, StoredPeaks, trackTables } from '../dist/nexus/peaks.js';
import { openResults } from '../dist/nexus/read.js';
import { readStage, StageWriter } from '../dist/nexus/stages.js';

const [source, folder, ...counts] = process.argv.slice(2);
const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8' });
const built = (path) => new URL(`../dist/${path}`, import.meta.url);
const results = await openResults(source);
const [product] = results.products;
const files = product.filenames();

/** The tables that have a frame column, with the rows of `origins[frame]` for each frame. */
function repeated(stage, origins) {
  const tables = stage.tableNames.map((name) => [name, stage.table(name)]).filter(([, { frame }]) => frame);
  const entries = tables.map(([name, columns]) => {
    const rowsOf = files.map((_, frame) => [...columns.frame.keys()].filter((row) => columns.frame[row] === frame));
    const rows = origins.flatMap((origin) => rowsOf[origin]);
    const copies = Object.entries(columns).map(([key, values]) => [
      key,
      values.constructor.from(rows, (row) => values[row]),
    ]);
    const frame = Int32Array.from(origins.flatMap((origin, at) => rowsOf[origin].map(() => at)));
    return [name, { ...Object.fromEntries(copies), frame }];
  });
  return Object.fromEntries(entries);
}

async function makeSeries(count, frames, maps, stages) {
  const origins = Array.from({ length: count }, (_, frame) => Math.floor((frame * files.length) / count));
  mkdirSync(frames, { recursive: true });
  for (const [frame, origin] of origins.entries())
    symlinkSync(files[origin], join(frames, `frame_${frame}${extname(files[origin])}`));
  writeFileSync(`${frames}.yaml`, product.provenance.recipe);
  node(fileURLToPath(built('cli/main.js')), 'convert', frames, '-c', `${frames}.yaml`, '-o', maps, '--quiet');
  await writeNexus(stages, 'new', (transaction) => {
    const entry = addGroup(transaction.file, product.entry, 'NXentry');
    for (const format of [PEAKS_FORMAT, MATCHES_FORMAT]) {
      const stage = readStage(source, product.group, format);
      if (!stage) continue;
      const tables = repeated(stage, origins);
      if (format === PEAKS_FORMAT) Object.assign(tables, trackTables(new StoredPeaks(tables)));
      new StageWriter(transaction, entry, format, stage.settings).append(count, tables);
    }
  });
}

for (const count of counts.length > 0 ? counts.map(Number) : [500, 2000]) {
  const [frames, maps, stages, output] = ['', '.h5', '-stages.h5', '.html'].map((end) =>
    join(folder, `series-${count}${end}`),
  );
  if (!existsSync(stages)) await makeSeries(count, frames, maps, stages);
  const script = `const { report } = await import('${built('pipeline/report/report.js')}');
    const result = await report(${JSON.stringify({ inputs: [maps, stages], output, force: true })});
    console.log(JSON.stringify({ ...result, ...process.resourceUsage() }));`;
  const { bytes, thinned, maxRSS, userCPUTime, systemCPUTime } = JSON.parse(node('--input-type=module', '-e', script));
  const seconds = ((userCPUTime + systemCPUTime) / 1e6).toFixed(1);
  console.log(
    `${count} frames: ${(bytes / 1e6).toFixed(2)} MB, ${seconds} s of CPU, ${Math.round(maxRSS / 1024)} MiB at most`,
  );
  for (const sentence of thinned) console.log(`  ${sentence}`);
}
results.close();
