import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { resolveOptions } from '../../src/core/options.js';
import { formatFxye } from '../../src/formats/patterns/gsas.js';
import { parsePatterns } from '../../src/formats/patterns/read.js';
import { patternOptions } from '../../src/pipeline/powder/options.js';
import { patternOf, readingOf } from '../../src/pipeline/powder/prepare.js';

const first = (text) => parsePatterns(text, 'p')[0];
const rows = (between = ' ') => ['10.0', '10.5', '11.0'].map((x, i) => [x, 100 + i].join(between)).join('\n');

describe('columns', () => {
  test.each([
    [rows(), undefined],
    [`# 2theta intensity\n${rows()}`, '2theta'],
    [`2θ (°),Counts\n${rows(',')}`, '2theta'],
    [`q (1/nm);I\n${rows(';').replaceAll('.', ',')}`, 'q-nm'],
    [`# q (1/Angstrom) intensity\n${rows()}`, 'q'],
    [`q,intensity\n${rows(',')}`, undefined],
    [`#  q_A^-1  I\n${rows()}`, 'q'],
    [`#  2th_rad  I\n${rows()}`, '2theta-rad'],
    [`scan 12.tif: 2-theta Scan\n2-Theta Angle (Degrees)\nIntensity\n       3\n${rows()}`, '2theta'],
    [`a.tif\nQ (Inverse Nanometres)\nIntensity\n       3\n${rows()}\n`, 'q-nm'],
  ])('%j has the unit %s', (text, unit) => {
    const pattern = first(text);
    expect([pattern.unit, [...pattern.x], [...pattern.intensity]]).toEqual([unit, [10, 10.5, 11], [100, 101, 102]]);
  });

  test("pyFAI's header gives the wavelength and the corrections", () => {
    const header =
      '# == pyFAI calibration ==\n# Wavelength: 9.7625e-11 m\n# Polarization factor: None\n#  q_nm^-1  I  sigma\n';
    const pattern = first(`${header}1 5 0.5\n2 6 0.25\n`);
    expect(pattern).toMatchObject({
      unit: 'q-nm',
      wavelength: 0.97625,
      geometry: 'detector',
      corrected: ['solid-angle'],
    });
    expect([...pattern.errors]).toEqual([0.5, 0.25]);
  });

  test('a third column is an error only if it is unnamed or says so', () => {
    expect(first('1 5 2\n2 6 3\n').errors).toHaveLength(2);
    expect(first('2theta,counts,calculated\n1,5,2\n2,6,3\n').errors).toBeUndefined();
  });

  test('a column of frames splits an exported series', () => {
    const series = parsePatterns('q,intensity,intensity_error,frame\n1,5,1,3\n2,,,3\n1,7,1,4\n2,8,1,4\n', 'p');
    expect(series.map(({ frame, unit, intensity }) => [frame, unit, ...intensity])).toEqual([
      [3, 'q', 5, Number.NaN],
      [4, 'q', 7, 8],
    ]);
  });

  test.each([
    [`# r_mm I\n${rows()}`, /over q or 2θ/],
    [`q_z,intensity\n${rows(',')}`, /over q or 2θ/],
    ['RAW1.01\0\0\0', /binary/],
    ['nothing here', /no columns/],
  ])('%j is refused', (text, message) => expect(() => first(text)).toThrow(message));
});

describe('XRDML', () => {
  const file = (...points) => `<?xml version="1.0"?><xrdMeasurements><xrdMeasurement>
    <usedWavelength><kAlpha1 unit="Angstrom">1.78901</kAlpha1><ratioKAlpha2KAlpha1>0.5</ratioKAlpha2KAlpha1></usedWavelength>
    <divergenceSlit xsi:type="automaticDivergenceSlitType"><irradiatedLength>10</irradiatedLength></divergenceSlit>
    ${points.map(
      (data) => `<scan><dataPoints><positions axis="Omega"><commonPosition>1</commonPosition></positions>
    <positions axis="2Theta"><startPosition>20</startPosition><endPosition>21</endPosition></positions>${data}</dataPoints></scan>`,
    )}
    </xrdMeasurement></xrdMeasurements>`;

  test('each scan is a pattern, and the attenuator counts once in either version', () => {
    const factors = '<beamAttenuationFactors>1 100 1</beamAttenuationFactors>';
    const patterns = parsePatterns(
      file(`${factors}<counts>4 9 16</counts>`, `${factors}<intensities>4 900 16</intensities>`),
      'p',
    );
    expect(patterns).toHaveLength(2);
    for (const pattern of patterns) {
      expect(pattern).toMatchObject({ wavelength: 1.78901, kAlpha2: 0.5, variableSlit: true, geometry: 'scan' });
      expect([...pattern.x, ...pattern.intensity, ...pattern.errors]).toEqual([20, 20.5, 21, 4, 900, 16, 2, 300, 4]);
    }
  });

  test('a cut file is refused', () => {
    expect(() => first(file('<counts>1 2 3</counts>').slice(0, -70))).toThrow(/no complete scan/);
  });
});

describe('GSAS', () => {
  test('STD fields hold counters and counts without a space between', () => {
    const pattern = first('Quartz, Cu Ka\nBANK 1 3 1 CONST 1000 2.5 0 0 STD\n     100 4123456      25       0\n');
    expect([pattern.anode, ...pattern.x, ...pattern.intensity]).toEqual(['Cu', 10, 10.025, 10.05, 100, 123456, 25]);
    expect(pattern.errors[1]).toBeCloseTo(Math.sqrt(123456 / 4));
  });

  test('ESD fields are pairs', () => {
    const pattern = first('t\nBANK 1 2 1 CONST 500 10 0 0 ESD\n   100.0    10.0   400.0    20.0\n');
    expect([...pattern.x, ...pattern.intensity, ...pattern.errors]).toEqual([5, 5.1, 100, 400, 10, 20]);
  });

  test('time of flight and cut banks are refused', () => {
    expect(() => first('t\nBANK 1 2 1 SLOG 500 10 0 0 FXYE\n1 2 3\n')).toThrow(/constant wavelength/);
    expect(() => first('t\nBANK 1 2 2 CONS 500 10 0 0 FXYE\n1 2 3\n')).toThrow(/1 of its 2 points/);
  });

  test('FXYE is read back', () => {
    const values = fc.array(fc.double({ min: 1e-6, max: 1e9, noNaN: true }), { minLength: 2, maxLength: 20 });
    fc.assert(
      fc.property(values, fc.string(), (intensity, title) => {
        const twoTheta = intensity.map((_, i) => 3 + 0.013 * i);
        const pattern = first(formatFxye(title, 0.6888, { twoTheta, intensity, errors: intensity.map(Math.sqrt) }));
        expect(pattern.wavelength).toBe(0.6888);
        intensity.forEach((value, i) => {
          expect(pattern.x[i]).toBeCloseTo(twoTheta[i], 7);
          expect(pattern.intensity[i] / value).toBeCloseTo(1, 7);
        });
      }),
    );
  });
});

describe('what a file leaves open', () => {
  const ramp = (from, to) => {
    const x = Float64Array.from({ length: 50 }, (_, i) => from + ((to - from) * i) / 49);
    return { x, intensity: x.map((_, i) => i) };
  };
  const settings = ({ unit, ...options }) => ({ ...resolveOptions(patternOptions, options), unit });
  const read = (file, options) => readingOf(file, 'p.xy', settings(options));
  const prepare = (file, options) => patternOf(file, 'p.xy', read(file, options), settings(options));

  test('is asked for by name', () => {
    expect(() => read(ramp(10, 80), {})).toThrow(/--wavelength/);
    expect(() => read(ramp(1, 5), { wavelength: 1 })).toThrow(/--unit/);
    expect(() => prepare(ramp(10, 80), { wavelength: 1, unit: 'q' })).toThrow(/beyond 2θ = 180°/);
  });

  test("a tube's wavelength brings its doublet, except on a detector", () => {
    for (const wavelength of [1.54, 1.5406, 1.5418]) {
      const { unit, instrument } = read(ramp(10, 80), { wavelength });
      expect([unit, instrument.anode, instrument.geometry]).toEqual(['2theta', 'Cu', 'scan']);
      expect(instrument.wavelength).toBeCloseTo(1.5406, 4);
    }
    expect(read({ ...ramp(10, 80), geometry: 'detector' }, { wavelength: 1.5406 }).instrument.anode).toBeUndefined();
  });

  test('q becomes 2θ, ascending, without excluded points or errors of 0', () => {
    const file = { ...ramp(20 * Math.PI, 10), errors: new Float64Array(50).fill(2).fill(0, 5, 9) };
    const { twoTheta, errors } = prepare(file, { wavelength: 1, unit: 'q-nm', excludeTwoTheta: '20:25' });
    expect(twoTheta.at(-1)).toBeCloseTo(60, 9);
    expect(twoTheta.some((angle) => angle > 20 && angle < 25)).toBe(false);
    expect(new Set(errors)).toEqual(new Set([2]));
  });

  test('two scans in one column are refused', () => {
    const { x, intensity } = ramp(10, 80);
    const twice = { x: Float64Array.of(...x, ...x), intensity: Float64Array.of(...intensity, ...intensity) };
    expect(() => prepare(twice, { anode: 'Cu' })).toThrow(/turns back at 10/);
  });
});
