import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GidError } from '../../src/core/errors.js';
import { resolveOptions } from '../../src/core/options.js';
import { parsePoni } from '../../src/formats/poni.js';
import { beamCenter } from '../../src/geometry/geometry.js';
import { geometryOptions } from '../../src/geometry/options.js';
import { geometryToPoni, readPoni } from '../../src/geometry/poni.js';
import { resolveGeometry } from '../../src/geometry/resolve.js';
import { scratchFile } from '../support/files.js';

const POSE = 'Distance: 0.2\nPoni1: 0.15\nPoni2: 0.05\nRot1: 0.01\nRot2: -0.02\nRot3: 0\nWavelength: 1e-10\n';
const PARSED = { distance: 0.2, poni1: 0.15, poni2: 0.05, rot1: 0.01, rot2: -0.02, rot3: 0, wavelength: 1e-10 };
const named = (name, config = '{}') => `poni_version: 2\nDetector: ${name}\nDetector_config: ${config}\n${POSE}`;
const PILATUS = { rows: 1043, columns: 981 };

function resolve(text, shape, options = {}) {
  const warnings = [];
  const settings = resolveOptions(geometryOptions, { poni: text && scratchFile('calib.poni', text), ...options });
  return { ...resolveGeometry(settings, shape, { warn: (message) => warnings.push(message) }), warnings };
}

describe('PONI files', () => {
  it.each([
    [
      'version 1, with an older calibration above',
      `Distance: 9\nPixelSize1: 1e-4\nPixelSize2: 2e-4\nSplineFile: None\n${POSE}`,
      { pixel1: 1e-4, pixel2: 2e-4, spline: undefined },
    ],
    ['a named detector', named('Eiger2_4M'), { pixel1: 75e-6, shape: { rows: 2162, columns: 2068 } }],
    [
      'a binned CCD',
      named('RayonixSx165', '{"pixel1": 7.9e-05, "pixel2": 7.9e-05}'),
      { shape: { rows: 2048, columns: 2048 } },
    ],
    ['version 2.1', named('Pilatus1M', '{"orientation": 2}').replace(': 2\n', ': 2.1\n'), { orientation: 2 }],
    [
      'version 3',
      `${named('Pilatus1M', '{"sensor": {"material": "Si", "thickness": 4.5e-4}}').replace(': 2\n', ': 3\n')}Parallax: True\n`,
      { parallax: true },
    ],
    [
      'nested JSON',
      JSON.stringify({
        poni: { ...PARSED, distance: undefined, dist: 0.2, detector: 'Pilatus1M', detector_config: { orientation: 4 } },
      }),
      { orientation: 4, pixel1: 172e-6 },
    ],
    [
      'UTF-16, upper case, tabs and decimal commas',
      Buffer.from(
        `\ufeff${POSE.toUpperCase().replaceAll(': ', ':\t').replaceAll('.', ',').replaceAll('\n', '\r\n')}`,
        'utf16le',
      ),
      {},
    ],
  ])('reads %s', (_, content, expected) => {
    expect(readPoni(scratchFile('a.poni', content))).toMatchObject({ ...PARSED, ...expected });
  });

  it.each([
    [POSE.replace('0.2', '200 mm'), /a\.poni, line 1: distance/],
    [POSE.replace('Rot2: -0.02\n', ''), /no rot2/],
    [named('Pilatus1M', '{oops'), /line 3.*JSON/],
    [named('Pilatus1M').replace(': 2\n', ': 4\n'), /poni_version/],
  ])('names what is wrong', (content, message) => {
    expect(() => readPoni(scratchFile('a.poni', content))).toThrow(message);
  });

  it('gives a value or a clean error for any mutation', () => {
    const text = named('Detector', '{"pixel1": 1e-4, "pixel2": 1e-4, "max_shape": [10, 10], "orientation": 3}');
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(20), fc.string({ maxLength: 4 }), (at, cut, insert) => {
        try {
          expect(parsePoni(text.slice(0, at) + insert + text.slice(at + cut), 'a.poni').distance).toBeGreaterThan(0);
        } catch (error) {
          expect(error).toBeInstanceOf(GidError);
        }
      }),
      { numRuns: 1000 },
    );
  });

  it('writes a PONI that gives the same geometry, flips included', () => {
    const { warnings: _, ...geometry } = resolve(named('Pilatus1M'), PILATUS, { flipRows: true });
    expect(geometry).toMatchObject({ orientation: 2, up: 'bottom' });
    expect(resolve(geometryToPoni(geometry), PILATUS)).toMatchObject(geometry);
  });
});

describe('a PONI and its frames', () => {
  it('names both shapes and the likely model', () => {
    expect(() => resolve(named('Eiger4M'), { rows: 2162, columns: 2068 })).toThrow(
      /2167 × 2070.*2162 × 2068.*Eiger2_4M/,
    );
  });

  it('infers an exact binning and says so, and refuses any other', () => {
    const binned = resolve(named('Eiger2_4M'), { rows: 1081, columns: 1034 });
    expect(binned).toMatchObject({ pixel1: 150e-6, pixel2: 150e-6, warnings: [expect.stringMatching(/binned 2 × 2/)] });
    expect(() => resolve(named('Eiger2_4M'), { rows: 1080, columns: 1034 })).toThrow(/1080 × 1034/);
  });

  it.each([
    [`PixelSize1: 172e-6\nPixelSize2: 172e-6\n${POSE}SplineFile: ccd.spline`, /ccd\.spline/],
    [named('Frelon', '{"splineFile": "/data/ccd.spline"}').replace('Frelon', 'Pilatus1M'), /ccd\.spline/],
    [`${named('Pilatus1M')}Parallax: True`, /parallax/],
  ])('refuses a distortion by name, unless told to go on', (text, name) => {
    expect(() => resolve(text, PILATUS)).toThrow(new RegExp(`${name.source}.*--ignore-distortion`));
    expect(resolve(text, PILATUS, { ignoreDistortion: true }).warnings[0]).toMatch(name);
  });

  it('needs only the pixel size of an unknown detector', () => {
    expect(() => resolve(named('Homemade'), PILATUS)).toThrow(/"Homemade".*--pixel-size/);
    expect(resolve(named('Homemade'), PILATUS, { pixelSize: '100um,50um' })).toMatchObject({
      pixel1: 50e-6,
      pixel2: 100e-6,
    });
  });

  it('refuses a wavelength that was written in Å', () => {
    expect(() => resolve(named('Pilatus1M').replace('1e-10', '0.83'), PILATUS)).toThrow(/not plausible/);
  });

  it('puts the beam where the flags say, on a turned detector too', () => {
    const flags = {
      distance: '0.2m',
      beamCenter: '300.5,900',
      pixelSize: '172um',
      energy: '12.39842keV',
      rot1: 20,
      rot2: -5,
      flipRows: true,
    };
    const geometry = resolve(undefined, PILATUS, flags);
    expect(beamCenter(geometry)).toEqual({ column: expect.closeTo(300.5, 8), row: expect.closeTo(900, 8) });
    expect(geometry).toMatchObject({
      up: 'top',
      wavelength: expect.closeTo(1, 6),
      rot1: expect.closeTo(Math.PI / 9, 12),
    });
  });
});
