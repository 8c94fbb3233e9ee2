import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { naturalOrder } from '../../src/core/names.js';
import { flag, option, resolveOptions, storeOptions } from '../../src/core/options.js';
import * as value from '../../src/core/values.js';
import { Recipe } from '../../src/formats/recipe.js';
import { scratchFile } from '../support/files.js';

const declarations = {
  distance: option(value.length, 'distance'),
  qXy: option(value.range, 'range'),
  mask: option(value.several(value.path()), 'masks'),
  frames: option(value.selection, 'frames'),
  dq: option(value.number('D', { above: 0 }), 'step'),
  solidAngle: flag('leave it out', true),
};
const recipe = (content) => new Recipe(scratchFile('recipe.yaml', content));

describe('options', () => {
  it('parses units and ranges, and fills in defaults', () => {
    expect(resolveOptions(declarations, { distance: '228.2mm', qXy: '-1:2.5' })).toMatchObject({
      distance: 0.2282,
      qXy: [-1, 2.5],
      solidAngle: true,
    });
  });

  it.each([
    [{ distance: 228 }, /--distance.*with a unit/],
    [{ qXy: '2:1' }, /--q-xy.*A below B/],
    [{ dq: '' }, /--dq.*a number/],
    [{ dq: '0,01' }, /decimal point/],
    [{ qxy: '0:1' }, /nearest is "qXy"/],
  ])('refuses %j', (options, message) => {
    expect(() => resolveOptions(declarations, options)).toThrow(message);
  });

  it('selects frames', () => {
    expect(value.selectIndices(value.selection.parse('7,0:2,10::3'), 15)).toEqual([0, 1, 7, 10, 13]);
    expect(() => value.selectIndices(value.selection.parse('15'), 15)).toThrow(/no frame 15/);
  });

  it('orders names by their numbers', () => {
    fc.assert(
      fc.property(fc.nat(), fc.nat(), (a, b) => {
        expect(Math.sign(naturalOrder(`f_${a}.tif`, `f_${b}.tif`))).toBe(Math.sign(a - b));
      }),
    );
  });
});

describe('recipes', () => {
  it('reads back what it stores', () => {
    fc.assert(
      fc.property(fc.double({ min: 1e-3, max: 1e4, noNaN: true }), fc.nat(99), (millimetres, from) => {
        const settings = resolveOptions(declarations, { distance: `${millimetres}mm`, frames: `${from}::2` });
        const stored = recipe(JSON.stringify(storeOptions(declarations, settings)));
        expect(resolveOptions(declarations, stored.options(declarations))).toEqual(settings);
      }),
    );
  });

  it('takes paths from its own folder, and keys in any case', () => {
    const read = recipe(Buffer.from('\ufeffMask:\r\n\t- é.edf\r\nno-solid-angle: yes\r\n', 'utf16le'));
    expect(read.options(declarations)).toEqual({ mask: [join(dirname(read.path), 'é.edf')], solidAngle: false });
  });

  it('names the line of a mistyped key, and the nearest', () => {
    expect(() => recipe('dq: 1\n\ndistanse: 1m').options(declarations)).toThrow(/line 3.*"distanse".*"distance"/);
  });

  it('refuses deep nesting and alias bombs', () => {
    expect(() => recipe(`a: ${'['.repeat(100)}${']'.repeat(100)}`)).toThrow(/nests deeper/);
    expect(() => recipe('a: &a [*a]')).toThrow(/nests deeper|aliases/);
    const levels = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${`*a${i},`.repeat(9)}]`);
    expect(() => recipe(['a0: &a0 [1]', ...levels].join('\n'))).toThrow(/aliases/);
  });
});
