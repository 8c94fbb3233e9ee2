// Files that released versions wrote, from scripts/make-fixtures.js: two frames of PbI2 on (001) over a ZnO powder.

import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/core/package.js';
import { info, match, readFrame, report } from '../../src/index.js';
import { storedMatches } from '../../src/nexus/matches.js';
import { withResults } from '../../src/nexus/read.js';
import { Folder } from '../../src/pipeline/submit/folder.js';
import { scratchFolder } from '../support/files.js';
import { readStored } from '../support/series.js';
import { readPeaks } from '../support/stored-peaks.js';

const ROOT = packageFile('test/compatibility/files');
/** The 101 of ZnO and the 011 of PbI2, from their spacings in Å. */
const [ZNO, PBI2] = [2.476, 3.436].map((d) => (2 * Math.PI) / d);
const phasesOf = (frames) => frames.map(({ solutions }) => solutions[0].phases.map(({ cif }) => cif).sort());

describe.each(readdirSync(ROOT))('files of format %s', (version) => {
  const folder = scratchFolder();
  const at = (name) => join(folder, name);
  for (const name of readdirSync(join(ROOT, version)))
    writeFileSync(at(name.slice(0, -3)), gunzipSync(readFileSync(join(ROOT, version, name))));

  it('a run has its frames, metadata and skipped file', async () => {
    const { frames, errors, axes, angles, fields, skipped, provenance } = await readStored(at('run.h5'), 'radial');
    const top = frames[1].indexOf(Math.max(...frames[1].filter(Number.isFinite)));
    expect(axes[0].values[top]).toBeCloseTo(ZNO, 1);
    expect(errors[1][top]).toBeGreaterThan(0);
    expect({ angles, fields }).toEqual({ angles: [0.3, 0.3], fields: { 'instrument/time': [0, 20] } });
    expect(skipped).toEqual([expect.objectContaining({ file: expect.stringMatching(/1\.edf$/) })]);
    expect(provenance).toMatchObject({
      isComplete: true,
      metadata: { sample: { thickness: { value: 40, unit: 'nm' } } },
    });
    const [{ entries }] = (await info({ inputs: at('run.h5') })).files;
    expect(entries[0].stages.length).toBe(5);
  });

  it.each(['run.h5', 'peaks.h5'])('%s has its peaks', async (name) => {
    const { peaks } = (await readPeaks(at(name))).frame(1);
    expect(peaks.some(({ q, isRing }) => isRing && Math.abs(q - ZNO) < 0.01)).toBe(true);
    expect(peaks.some(({ q, isRing }) => !isRing && Math.abs(q - PBI2) < 0.01)).toBe(true);
  });

  it.each(['run.h5', 'matches.h5'])('%s has its phases', async (name) => {
    const stored = await withResults(at(name), {}, (results) => storedMatches(results));
    expect(phasesOf(stored)).toEqual([0, 1].map(() => ['PbI2.cif', 'ZnO.cif']));
  });

  it('the peaks as CSV can be matched', async () => {
    const { frames } = await match({
      input: at('peaks.csv'),
      cifs: packageFile('examples/cifs'),
      wavelength: 1,
      ai: 0.3,
      jobs: 1,
    });
    expect(phasesOf(frames)[0]).toContain('PbI2.cif');
  });

  it.each([['run.h5'], ['peaks.h5', 'texture.h5', 'matches.h5', 'refine.h5']])(
    'every table of %s goes into a report',
    async (...names) => {
      expect((await report({ inputs: names.map(at), output: at('report.html'), force: true })).headline).toMatch(
        /PbI2/,
      );
    },
  );

  it('an exported map equals the stored one, upside down', async () => {
    const { data, columns } = await readFrame(at('map.tif'));
    expect(data.subarray(-10 * columns, -9 * columns)).toEqual(
      (await readStored(at('run.h5'))).frames[0].subarray(9 * columns, 10 * columns),
    );
  });

  it('a journal completes its append', async () => {
    expect((await readStored(at('killed.h5'), 'radial')).filenames).toEqual(
      [/0\.edf$/, /2\.edf$/].map((name) => expect.stringMatching(name)),
    );
  });

  it('a submission is known again', () => {
    mkdirSync(at('job.h5.parts'));
    cpSync(at('submission.json'), at('job.h5.parts/submission.json'));
    expect(new Folder(at('job.h5')).readFrozen().parts).toBe(2);
  });
});
