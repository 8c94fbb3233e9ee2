import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { withError } from '../../src/cli/powder-text.js';
import { resolveOptions } from '../../src/core/options.js';
import { readTable } from '../../src/formats/csv.js';
import { readPatternFile } from '../../src/formats/patterns/read.js';
import { powderTables, readPowder } from '../../src/nexus/powder.js';
import { withResults } from '../../src/nexus/read.js';
import type { PowderResult } from '../../src/pipeline/powder/command.js';
import { refine } from '../../src/pipeline/refine/refine.js';
import { refineStage } from '../../src/pipeline/refine/stage.js';
import { gid } from '../support/cli.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { asXy, CIFS, measured, stretched, structures } from './support.js';

const { ZnO, SnO2 } = await structures();
const folder = scratchFolder();
const at = (name) => join(folder, name);
const cifs = ['ZnO.cif', 'SnO2.cif'].map((name) => join(CIFS, name));
const WEIGHTS = [0, 0.3, 0.6];
const files = WEIGHTS.map((weight, frame) => {
  const parts = [
    { phase: ZnO, weight: 1 - weight, ratio: 0.7, cell: stretched(ZnO, 1 + 0.001 * frame) },
    { phase: SnO2, weight },
  ];
  writeFileSync(at(`scan_${frame}.xy`), asXy(measured(parts, { step: 0.05, sharpest: 0.25 }, frame)));
  return at(`scan_${frame}.xy`);
});

test.each([
  [8.480123, 0.00014, '8.48012(14)'],
  [41.43, 0.42, '41.4(4)'],
  [183.2, 27, '183(27)'],
  [5.398, Number.NaN, '5.398'],
])('%d ± %d is written %s', (value, error, text) => expect(withError(value, error)).toBe(text));

describe('gid identify', () => {
  test('prints JSON, and writes a table, the curves, FXYE and a picture', () => {
    const outputs = ['-o', at('a.csv'), '--curves', at('c.csv'), '--fxye', at('a.fxye'), '--plot', at('a.svg')];
    const run = gid([
      'identify',
      files[2],
      '--cifs',
      CIFS,
      '--elements',
      'Zn,Sn,Ti,O',
      '--wavelength',
      1.5406,
      '--json',
      ...outputs,
    ]);
    expect(run.status, run.stderr).toBe(0);
    const [{ rwp, phases }] = JSON.parse(run.stdout).solutions;
    expect(phases.map(({ cif }) => cif)).toEqual(['SnO2.cif', 'ZnO.cif']);
    expect(phases[0].weight_fraction).toBeCloseTo(0.6, 1);
    expect(phases[0].cell.a).toBeCloseTo(SnO2.cell.a, 2);
    const table = readTable(at('a.csv'));
    expect(table.numbers(table.find('rwp'))[0]).toBe(rwp);
    const curves = readTable(at('c.csv'));
    const [observed, calculated] = ['observed', 'calculated'].map((name) => curves.numbers(curves.find(name)));
    const misfit = observed.reduce((sum, value, i) => sum + (value - calculated[i]) ** 2 / value, 0);
    expect(Math.sqrt(misfit / observed.reduce((sum, value) => sum + value))).toBeCloseTo(rwp, 5);
    expect(readPatternFile(at('a.fxye'))[0].intensity).toEqual(observed);
    expect(existsSync(at('a.svg'))).toBe(true);
  });

  test('skips an empty frame, and gives the same on any number of threads', () => {
    const empty = scratchFile('scan_9.xy', readFileSync(files[0], 'utf8').replace(/ \d+$/gm, ' 0'));
    const [one, two] = [1, 2].map((jobs) =>
      gid(['identify', files[1], empty, '--cifs', ...cifs, '--anode', 'Cu', '--json', '-j', jobs]),
    );
    expect([one.status, two.stdout]).toEqual([3, one.stdout]);
    expect(one.stderr).toMatch(/scan_9.xy: every intensity is 0/);
  });
});

describe('gid refine', () => {
  let result: PowderResult;
  beforeAll(async () => {
    result = await refine({ inputs: files, cifs, anode: 'Cu', output: at('r.h5'), plot: at('r.svg') });
  });

  test('stores what it found', () =>
    withResults(at('r.h5'), {}, ({ path, products }) => {
      const stored = readPowder(path, products[0].group, 'refine');
      expect(stored.frames).toEqual([0, 1, 2]);
      const { curves, ...fit } = stored.read(1).fits[0];
      expect({ ...result.frames[1].fits[0], curves: undefined }).toEqual(fit);
      expect(curves.observed).toEqual(result.frames[1].fits[0].curves.observed);
      expect(fit.phases[1].weightFraction).toBeCloseTo(WEIGHTS[1], 1);
    }));

  test('as a stage, goes on from its stored frames as if it had not stopped', async () => {
    // The file holds the patterns too, so this run and the stage read the same numbers.
    const whole = await refine({ inputs: at('r.h5'), cifs, output: at('whole.h5') });
    await refine({ inputs: at('r.h5'), cifs, frames: '0:2', output: at('part.h5') });
    await withResults(at('part.h5'), {}, async (results) => {
      const input = {
        results,
        entry: 'entry_0000',
        settings: resolveOptions(refineStage.options, { cifs }),
        jobs: 1,
        context: {},
      };
      const batches = [];
      for await (const batch of refineStage.analyse(input, 2)) batches.push(batch.tables);
      expect(batches).toHaveLength(1);
      expect(batches[0].phases.texture_l[0]).toBe(1);
      for (const name of ['phases', 'parameters']) {
        const [resumed, straight] = [batches[0], powderTables([whole.frames[2]])].map((tables) => tables[name]);
        for (const [key, column] of Object.entries(straight)) {
          const alike = Array.from(column, (value) => (Number.isFinite(value) ? expect.closeTo(value, 5) : value));
          expect(Array.from(resumed[key]), key).toEqual(alike);
        }
      }
      expect(await refineStage.present(input)).toMatch(/^2 frames fitted/);
    });
  });

  test('takes steps from a file, by the names of the phases', async () => {
    const steps = scratchFile('steps.yaml', '- set: background, scale, size\n- set: [cell]\n  phases: sno2\n');
    const [zincite, cassiterite] = (await refine({ inputs: files[1], cifs, anode: 'Cu', steps })).frames[0].fits[0]
      .phases;
    expect([zincite.cellError.a, cassiterite.cellError.a > 0]).toEqual([Number.NaN, true]);
  });

  test('needs Le Bail for a cell without atoms', async () => {
    const edges = { length_a: 3.26, length_b: 3.26, length_c: 5.19, angle_alpha: 90, angle_beta: 90, angle_gamma: 120 };
    const lines = Object.entries(edges).map(([name, value]) => `_cell_${name} ${value}\n`);
    const bare = scratchFile('bare.cif', `data_bare\n_space_group_name_H-M_alt 'P 63 m c'\n${lines.join('')}`);
    const options = { inputs: files[0], cifs: bare, anode: 'Cu' };
    await expect(refine(options)).rejects.toThrow(/--le-bail/);
    const [{ cell }] = (await refine({ ...options, leBail: true })).frames[0].fits[0].phases;
    expect([cell.a, cell.c]).toEqual([expect.closeTo(ZnO.cell.a, 2), expect.closeTo(ZnO.cell.c, 2)]);
  });

  test.each([
    ['- set: [scale]\n- set: [cel]', /step 2: .*nearest is cell/],
    ['- sett: [scale]', /no key "sett"/],
    ['- values: {shape: 3}', /at most 1/],
    ['- set: [scale]\n  phases: [TiO2]', /names "TiO2", but the phases are ZnO.cif, SnO2.cif/],
    ['set: scale', /a list of steps/],
  ])('refuses the steps %j', (text, message) =>
    expect(refine({ inputs: files[1], cifs, anode: 'Cu', steps: scratchFile('s.yaml', text) })).rejects.toThrow(
      message,
    ),
  );

  test('never writes over its input', () => {
    const input = scratchFile('in.csv', readFileSync(files[0]));
    return expect(refine({ inputs: input, cifs, anode: 'Cu', output: input, force: true })).rejects.toThrow(
      /also an input/,
    );
  });
});
