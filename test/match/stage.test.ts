import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveOptions } from '../../src/core/options.js';
import { addGroup } from '../../src/formats/hdf5/write.js';
import { nameOf } from '../../src/match/result.js';
import { framesOfTables } from '../../src/nexus/matches.js';
import { writeNexus } from '../../src/nexus/output.js';
import { PEAKS_FORMAT, peakTables } from '../../src/nexus/peaks.js';
import { withResults } from '../../src/nexus/read.js';
import { StageWriter } from '../../src/nexus/stages.js';
import { matchStage } from '../../src/pipeline/match/stage.js';
import { match } from '../../src/pipeline/match.js';
import { scratchFolder } from '../support/files.js';
import { CIFS, listOf } from './support.js';

/** A mask hides this band of q_z, in 1/Å, and with it a whole row of spots. */
const GAP = [1.8, 2.2];
const isMasked = (qZ) => qZ > GAP[0] && qZ < GAP[1];

function maskedFrame(frame) {
  const seen = Float32Array.from({ length: 900 }, (_, cell) => Number(!isMasked(0.1 * Math.floor(cell / 30) + 0.05)));
  const coverage = {
    qXy: 0,
    qZ: 0,
    step: 0.1,
    columns: 30,
    rows: 30,
    seen,
    limit: seen.map((share) => share || Number.NaN),
  };
  const { peaks } = listOf([['MAPbI3', [1, 1, 0]]], frame, { lost: [0, 0] });
  const unmasked = peaks.filter(({ q, angle }) => !isMasked(q * Math.sin((angle * Math.PI) / 180)));
  return { frame, peaks: frame === 2 ? [] : unmasked, wavelength: 0.8, ai: 0.15, qMin: 0.1, qMax: 4.2, coverage };
}

test('the stage goes on from any frame with the rows of the command, and misses nothing under the mask', async () => {
  const input = join(scratchFolder(), 'peaks.h5');
  await writeNexus(input, 'new', (transaction) => {
    const entry = addGroup(transaction.file, 'entry_0000', 'NXentry');
    new StageWriter(transaction, entry, PEAKS_FORMAT, {}).append(3, peakTables([0, 1, 2].map(maskedFrame)));
  });
  const { frames } = await match({ input, cifs: CIFS });
  const [phase] = frames[1].solutions[0].phases;
  expect(nameOf(phase)).toBe('MAPbI3.cif (110)');
  expect(phase.missing.filter(({ qZ }) => isMasked(qZ))).toEqual([]);

  const settings = resolveOptions(matchStage.options, { cifs: CIFS });
  const batches = [];
  await withResults(input, {}, async (results) => {
    for await (const batch of matchStage.analyse({ results, entry: 'entry_0000', settings, jobs: 1, context: {} }, 1)) {
      batches.push(batch);
    }
  });
  expect(batches.map((batch) => batch.frames)).toEqual([1, 1]);
  expect(batches.flatMap(({ tables }) => framesOfTables(tables))).toEqual(frames.slice(1));
});
