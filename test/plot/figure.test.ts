import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, it } from 'vitest';
import { colorAxis, resample } from '../../src/plot/image.js';
import { label, millerLabel } from '../../src/plot/label.js';
import { layOut } from '../../src/plot/layout.js';
import { placeLabels } from '../../src/plot/placement.js';
import { renderSvg } from '../../src/plot/render.js';
import { renderFigure, saveFigure } from '../../src/plot/save.js';
import { ticksOf } from '../../src/plot/scale.js';
import { scratchFolder } from '../support/files.js';

const image = (data, rows, extra = {}) => ({ kind: 'image', data, rows, columns: data.length / rows, ...extra });
const single = (layers, extra = {}) => ({ rows: [[{ x: {}, y: {}, layers, ...extra }]] });
const numbered = (axis, count) => ticksOf(axis, count).filter((tick) => tick.label);
const ALL = [0, 1e9];

describe('an image', () => {
  it('keeps its sum and a one-pixel peak when it is reduced', () => {
    const side = fc.integer({ min: 1, max: 40 });
    fc.assert(
      fc.property(side, side, fc.nat(31 * 23 - 1), (width, height, peak) => {
        const data = new Float32Array(31 * 23).fill(1000, peak, peak + 1);
        const pixels = resample(image(data, 23), { range: [0, 31] }, { range: [0, 23] }, width, height);
        expect((pixels.reduce((a, b) => a + b) * 31 * 23) / (width * height)).toBeCloseTo(1000, 6);
      }),
    );
  });

  it('follows uneven centres, and is empty beyond them', () => {
    const pixels = resample(image([1, 2, 3], 1, { x: [1, 3, 7] }), { range: [0, 10] }, { range: [0, 1] }, 10, 1);
    expect([...pixels]).toEqual([1, 1, 2, 2, 2, 3, 3, 3, 3, Number.NaN]);
  });

  it('has limits that zeros and hot pixels do not move', () => {
    const data = Float32Array.from({ length: 40000 }, (_, i) => (i % 2 ? 0 : 10 + (i % 90)));
    data[2] = data[4] = 1e9;
    const { scale, range } = colorAxis(image(data, 200), ALL, ALL);
    expect([scale, range[0] >= 10, range[1] <= 100]).toEqual(['log', true, true]);
    expect(colorAxis(image(data.fill(1e6, 0, 400), 200), ALL, ALL).range[1]).toBeLessThanOrEqual(100);
    expect(colorAxis(image([-3, -1, 1, 2], 2), ALL, ALL).scale).toBe('linear');
    expect(colorAxis(image([-3, -1, 1, 2], 2, { diverging: true }), ALL, ALL).range).toEqual([-3, 3]);
  });

  it('is drawn with its first row at the bottom and NaN as paper', async () => {
    const figure = single([image([0, 1, Number.NaN, 0.5], 2, { limits: [0, 1], scale: 'linear' })]);
    const png = await renderFigure(figure, 'png', { colormap: 'viridis', plotSize: [640, 480] });
    const { data, info } = await sharp(png).raw().toBuffer({ resolveWithObject: true });
    expect([info.width, info.height]).toEqual([640, 480]);
    const at = (x, y) => [...data.subarray(3 * (640 * y + x), 3 * (640 * y + x + 1))];
    // The ends of matplotlib's viridis.
    expect([at(150, 350), at(450, 350), at(150, 100)]).toEqual([
      [68, 1, 84],
      [253, 231, 37],
      [255, 255, 255],
    ]);
  });
});

describe('axes', () => {
  it('have round numbers', () => {
    expect(numbered({ range: [-0.31, 0.45] }, 4).map((tick) => tick.label)).toEqual(['−0.2', '0.0', '0.2', '0.4']);
    expect(numbered({ range: [5, 2e4], scale: 'log' }, 5).map((tick) => tick.at)).toEqual([10, 100, 1e3, 1e4]);
    expect(numbered({ range: [0, 100], degrees: true }, 3).map((tick) => tick.at + 0)).toEqual([0, 30, 60, 90]);
    expect(ticksOf({ range: [-0.5, 2.5], integer: true }, 8).map((tick) => tick.at + 0)).toEqual([0, 1, 2]);
  });

  it('have at least two numbers, all different', () => {
    const real = (min, max) => fc.double({ min, max, noNaN: true });
    fc.assert(
      fc.property(
        real(-12, 12),
        real(0.001, 9),
        fc.constantFrom('log', 'linear'),
        real(1, 9),
        (low, span, scale, count) => {
          const labels = numbered({ range: [10 ** low, 10 ** (low + span)], scale }, count).map((tick) =>
            JSON.stringify(tick.label),
          );
          expect(labels.length).toBeGreaterThanOrEqual(2);
          expect(new Set(labels).size).toBe(labels.length);
        },
      ),
      { numRuns: 1000 },
    );
  });

  it('keep an equal aspect at any size', () => {
    for (const size of [undefined, [900, 300], [400, 1200]]) {
      const { box } = layOut({ ...single([image(new Float32Array(200), 10)], { equalAspect: true }), size }).cells[0];
      expect(box.width / box.height).toBeCloseTo(2, 1);
    }
  });
});

describe('text', () => {
  it('has markup only in the template', () => {
    expect(label`*q*_{z} ${'a_{b}*c*'}`).toEqual([
      { text: 'q', italic: true },
      { text: 'z', script: 'sub' },
      { text: ' ' },
      { text: 'a_{b}*c*' },
    ]);
    expect(millerLabel([1, -2, 0]).map((span) => [span.text, span.overbar])).toEqual([
      ['1', false],
      ['2', true],
      ['0', false],
    ]);
  });

  it('needs no font, and cannot break out of the SVG', async () => {
    const figure = {
      ...single([{ kind: 'line', x: [0, 1], y: [0, 1], name: '"/><script>\0&' }]),
      title: 'χ αi Å⁻¹ </svg>',
    };
    expect(renderSvg(figure)).not.toMatch(/<text|<script|font-family/);
    expect((await sharp(await renderFigure(figure, 'png')).metadata()).width).toBe(1440);
  });

  it('is placed without collisions', () => {
    const wish = fc.record({
      at: fc.tuple(fc.nat(200), fc.nat(100)),
      width: fc.integer({ min: 5, max: 30 }),
      height: fc.constant(10),
    });
    fc.assert(
      fc.property(fc.array(wish, { minLength: 1, maxLength: 60, size: 'max' }), (wishes) => {
        const boxes = placeLabels(wishes, { left: 0, top: 0, width: 200, height: 100 }).flatMap(
          (place) => place?.box ?? [],
        );
        const shared = (a, b, start, size) =>
          Math.min(a[start] + a[size], b[start] + b[size]) > Math.max(a[start], b[start]);
        const collides = (a, i) =>
          boxes.slice(0, i).some((b) => shared(a, b, 'left', 'width') && shared(a, b, 'top', 'height'));
        expect(boxes.length).toBeGreaterThan(0);
        expect(boxes.filter(collides)).toEqual([]);
      }),
    );
  });
});

describe('a figure', () => {
  it('is drawn from empty, constant and broken data', () => {
    const values = fc.array(fc.constantFrom(0, -1, 5, 1e-30, 1e30, Number.NaN, Infinity), { maxLength: 4 });
    fc.assert(
      fc.property(values, fc.constantFrom('log', 'linear'), (y, scale) => {
        const x = y.map((_, i) => i);
        const layers = [
          { kind: 'line', x, y, error: y, name: 'a' },
          { kind: 'markers', x, y, error: y },
          { kind: 'ticks', x: y },
          { kind: 'rules', y },
          { kind: 'rings', radii: y },
          { kind: 'labels', items: y.map((value) => ({ x: 0, y: value, text: 'a' })) },
        ];
        const rows = [[{ x: {}, y: { scale }, layers }], [{ x: {}, y: {}, layers: [image([...y, 0], 1, { scale })] }]];
        expect(renderSvg({ rows, size: [200] }).replace(/base64,[^"]*/g, '')).not.toMatch(/NaN|Infinity|undefined/);
      }),
      { numRuns: 40 },
    );
  });

  it('is saved in the format of its name', async () => {
    const folder = scratchFolder();
    const figure = single([{ kind: 'line', x: [0, 1], y: [1, 2] }]);
    await saveFigure(join(folder, 'a.SVG'), figure, { plotTitle: 'Film' });
    expect(readFileSync(join(folder, 'a.SVG'), 'utf8')).toMatch(/^<svg.*aria-label="Film"/s);
    await expect(saveFigure(join(folder, 'a.jpg'), figure)).rejects.toThrow(/\.png or \.svg/);
    const style = { plotScale: 'log', plotLimits: [0, 1] };
    await expect(saveFigure(join(folder, 'a.png'), figure, style)).rejects.toThrow(/log scale cannot start at 0/);
  });
});
