import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { framePanel, plot } from '../../src/pipeline/plot.js';
import { convertedFilm } from '../export/film.js';
import { gid } from '../support/cli.js';

let film: ReturnType<typeof convertedFilm>;
beforeAll(() => {
  film = convertedFilm({}, ['--products', 'q,polar,radial']);
});

/** The texts of a picture. */
async function textsOf(options) {
  const { output } = await plot({ inputs: film.result, output: join(film.folder, 'a.svg'), force: true, ...options });
  return [...readFileSync(output, 'utf8').matchAll(/aria-label="([^"]*)"/g)].map((match) => match[1]);
}

describe('gid plot', () => {
  it.each([
    [{}, ['qxy (Å−1)', 'qz (Å−1)', 'q (Å−1)', 'Intensity (counts)']],
    [{ product: 'polar', frames: '0,2' }, ['Polar angle (°)', 'Frame 0, αi = 0.1°', 'Frame 2, αi = 0.3°']],
    [{ product: 'radial' }, ['Frame 0, αi = 0.1°', 'Frame 1, αi = 0.2°', 'Frame 2, αi = 0.3°']],
    [{ waterfall: true }, ['q (Å−1)', 'αi (°)']],
    [{ product: 'q', plotX: '1.21:1.29', plotLimits: '700:900', plotTitle: '*a*_{b}' }, ['1.24', '800', '*a*_{b}']],
  ])('draws a result with %j', async (options, texts) => {
    expect(await textsOf(options)).toEqual(expect.arrayContaining(texts));
  });

  it('draws raw frames on one scale', async () => {
    const texts = await textsOf({ inputs: [film.frames[0], film.frames[2]], plotScale: 'linear' });
    expect(texts).toEqual(expect.arrayContaining(['frame_0.tif', 'frame_2.tif', 'Row (pixels)']));
    expect(texts.filter((text) => text === '2000')).toHaveLength(2);
  });

  it('leaves invalid pixels empty', () => {
    const source = { dtype: 'int32', pixelMask: () => Uint8Array.of(0, 0, 1, 0) };
    const [{ data }] = framePanel({ data: Int32Array.of(-1, 0, 5, 7), rows: 2, columns: 2 }, source).layers;
    expect([...data]).toEqual([Number.NaN, 0, Number.NaN, 7]);
  });

  it('says what it cannot do', async () => {
    await expect(textsOf({ frames: 3 })).rejects.toThrow(/no frame 3/);
    await expect(textsOf({ product: 'q', waterfall: true })).rejects.toThrow(/needs a profile/);
    await expect(textsOf({ inputs: film.frames, product: 'q' })).rejects.toThrow(/holds raw frames/);
    await expect(textsOf({ inputs: [film.result, film.frames[0]] })).rejects.toThrow(/Draw them apart/);
  });

  it('writes a PNG, and does not replace it unasked', () => {
    const picture = join(film.folder, 'a.png');
    expect(gid(['plot', film.result, '-o', picture, '--plot-size', 400]).stdout).toBe(`${picture}\n`);
    expect(readFileSync(picture).readUInt32BE(16)).toBe(400);
    expect(gid(['plot', film.result, '-o', picture])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/--force/),
    });
  });
});
