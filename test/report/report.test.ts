import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { addGroup, addValue } from '../../src/formats/hdf5/write.js';
import { writeNexus } from '../../src/nexus/output.js';
import { withResults } from '../../src/nexus/read.js';
import { report } from '../../src/pipeline/report/report.js';
import { roundingOfLevel, unpackColumns, unpackLevels, valueOfLevel } from '../../src/report/codec.js';
import { convertedFilm } from '../export/film.js';
import { gid } from '../support/cli.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import {
  AWKWARD,
  analyseFilm,
  phase,
  RING_Q,
  readPage,
  spot,
  writeFitAndTexture,
  writeForeign,
  writeMatches,
  writePeaks,
} from './fixture.js';

const film = convertedFilm({ sample: JSON.stringify({ name: AWKWARD, thickness: { value: 300, unit: 'nm' } }) });
const stages = await analyseFilm(film.folder);

async function pageOf(inputs, options = {}) {
  const result = await report({ inputs, output: join(scratchFolder(), 'page.html'), ...options });
  return { ...result, ...readPage(result.output) };
}

test('the command writes beside its input, and replaces nothing unasked', () => {
  const output = join(film.folder, 'film.html');
  expect(gid(['report', film.result, ...stages]).stdout).toMatch(
    /film\.html \(0\.\d MB\): Crystalline galena appears at frame 1 \(αi = 0\.2°\)/,
  );
  const before = readFileSync(output);
  expect(gid(['report', film.result])).toMatchObject({ status: 1, stderr: expect.stringContaining('--force') });
  expect(readFileSync(output).equals(before)).toBe(true);
  expect(gid(['report', film.result, '-o', film.result, '--force']).status).toBe(2);
});

test('profiles are exact, maps are within their rounding, and the ring is where it belongs', async () => {
  const { data, bytes, thinned, text } = await pageOf([film.result]);
  const [map, profile] = await withResults(film.result, {}, ({ products }) =>
    products.map((product) => product.read(2)),
  );
  const [q, intensity] = unpackColumns(bytes(data.curves[0], 2), 3);
  expect([...intensity]).toEqual([...profile]);
  expect(Math.abs(q[intensity.indexOf(Math.max(...intensity.filter(Number.isFinite)))] - RING_Q)).toBeLessThan(
    q[1] - q[0],
  );
  const image = unpackLevels(bytes(data.maps[0], 2));
  const isKept = (level, i) =>
    Number.isNaN(map[i])
      ? Number.isNaN(valueOfLevel(image, level))
      : Math.abs(valueOfLevel(image, level) - map[i]) <= roundingOfLevel(image, level);
  expect([...image.levels].filter(isKept)).toHaveLength(map.length);
  expect(thinned).toEqual([]);
  for (const words of ['No frame is left out', 'have not been identified', 'solid angle', '300 nm'])
    expect(text).toContain(words);
});

test("users' text stays text, and the page refers to nothing outside", async () => {
  const { source, text, json, data } = await pageOf([film.result, ...stages], { title: AWKWARD });
  expect(source).not.toMatch(/<img|https?:/);
  expect(text).toContain(`name${AWKWARD}`);
  expect(json(data.analysis, 2).match[1].phases[0].name).toBe(AWKWARD);
});

test('each stage can stand alone', async () => {
  expect((await pageOf([stages[0]])).headline).toBe('The number of peaks rises at frame 1');
  const matches = await pageOf([stages[1]]);
  expect(matches.json(matches.data.analysis, 1).peaks.angle).toEqual([45, 120, 60]);
  const fit = await pageOf([await writeFitAndTexture(join(scratchFolder(), 'fit.h5'))]);
  expect(fit.headline).toBe('The sample holds rutile and anatase');
  for (const words of ['70 % of the crystals', 'Hermans factor of 0.62 ± 0.03', '10 % of its intensity was filled in'])
    expect(fit.text).toContain(words);
  expect(fit.data.curves.map(({ title }) => title)).toEqual(['Identification fit', 'Pole figure']);
});

test('trends follow phases and peaks through the frames', async () => {
  const trends = (await pageOf([film.result, ...stages])).json({ id: 'trends' });
  const first = (title) => trends.find((trend) => trend.title === title).curves[0];
  expect(first('Intensity of the phases')).toMatchObject({ frames: [1, 2], values: [60, 120] });
  expect(first('Intensity of the strongest peaks')).toMatchObject({ frames: [1, 2], values: [50, 100] });
  expect(first('angle of incidence').values).toEqual([0.1, 0.2, 0.3]);
});

test("2000 noisy frames in pygid's layout, with peaks, stay under the limit, and the page says how", async () => {
  const folder = scratchFolder();
  const frames = Array.from({ length: 2000 }, (_, frame) => {
    const peaks =
      frame < 777 ? [] : Array.from({ length: 12 }, (_, id) => spot(id, 1 + id / 7 + frame * 1e-6, 50, frame + id));
    return { frame, peaks, solutions: peaks.length > 0 ? [{ score: 30, phases: [phase('late.cif', [0, 1, 2])] }] : [] };
  });
  const inputs = [
    await writeForeign(join(folder, 'long.h5'), 2000),
    await writeMatches(join(folder, 'matches.h5'), frames),
  ];
  const { output, headline, thinned, text, data } = await pageOf(inputs, { maxSize: 1 });
  expect(statSync(output).size).toBeLessThanOrEqual(1e6);
  expect(statSync(output).size).toBeGreaterThan(0.9e6);
  expect(headline).toBe('Crystalline late appears at frame 777');
  expect(data.maps[0].frames).toEqual(expect.arrayContaining([0, 777, 1999]));
  expect(thinned.join(' ')).toContain(`q maps of ${data.maps[0].frames.length} of 2000 frames`);
  for (const sentence of [...thinned, 'another program']) expect(text).toContain(sentence);
});

test('files that do not belong together, or hold nothing, are refused by name', async () => {
  const folder = scratchFolder();
  const at = (name) => join(folder, `${name}.h5`);
  await writeNexus(at('empty'), 'new', ({ file }) => addValue(addGroup(file, 'entry', 'NXentry'), 'title', 'none'));
  const cases = [
    [[at('absent')], /absent\.h5: no such file/],
    [[scratchFile('peaks.csv', 'q\n1\n')], /peaks\.csv: it is not an HDF5 file/],
    [[at('empty')], /empty\.h5: it holds no converted frames/],
    [[film.result, await writeForeign(at('other'), 2)], /other\.h5: it holds other frames/],
    [
      [film.result, await writePeaks(at('late'), [{ frame: 3, peaks: [] }])],
      /late\.h5: .* frame 3, but the run has 3 frames/,
    ],
    [
      [film.result, await writePeaks(at('beam'), [{ frame: 0, wavelength: 0.7, peaks: [] }])],
      /beam\.h5: .* another wavelength/,
    ],
    [
      [stages[0], await writeMatches(at('moved'), [{ frame: 1, peaks: [spot(0, 1.5, 45, 1)], solutions: [] }])],
      /moved\.h5: it was matched to other peaks/,
    ],
  ];
  const output = join(folder, 'page.html');
  for (const [inputs, message] of cases) await expect(report({ inputs, output })).rejects.toThrow(message);
  await expect(report({ inputs: [film.result], output, entry: 'none' })).rejects.toThrow(/no entry "none"/);
  expect(existsSync(output)).toBe(false);
});
