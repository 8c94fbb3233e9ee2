// `gid calibrate`: the geometry from a calibrant frame, or a verdict on a PONI.
import { basename, resolve } from 'node:path';
import { isCalibrantFile, loadCalibrant } from '../../calibrate/calibrant.js';
import { judgeGeometry, type Verdict } from '../../calibrate/check.js';
import { solve } from '../../calibrate/solve.js';
import type { Context } from '../../core/context.js';
import { fileError, UsageError } from '../../core/errors.js';
import { type OptionsOf, resolveOptions } from '../../core/options.js';
import { checkOutput, writeOutput } from '../../core/output.js';
import { VERSION } from '../../core/package.js';
import { defaultUp, type Geometry } from '../../geometry/geometry.js';
import { geometryToPoni } from '../../geometry/poni.js';
import { saveFigure } from '../../plot/save.js';
import { checkUsage, loadProblem } from './inputs.js';
import { type CalibrateSettings, calibrateOptions } from './options.js';
import { type Calibration, type PoniCheck, poniComments, summarise } from './result.js';

function checkOutputs({ input, calibrant, poni, check, mask = [], output, plot, force }: CalibrateSettings): void {
  const inputs = [input, poni, check, ...mask, isCalibrantFile(calibrant) ? calibrant : undefined];
  if (output !== undefined && plot !== undefined && resolve(output) === resolve(plot)) {
    throw new UsageError('--output and --plot name the same file.');
  }
  for (const path of [output, plot]) {
    if (path !== undefined)
      checkOutput(
        path,
        force,
        inputs.filter((each) => each !== undefined),
      );
  }
}

function checkOf(
  poni: string,
  { shift, tolerance, flips }: Verdict,
  { flipRows, flipColumns }: CalibrateSettings,
): PoniCheck {
  const fits = shift <= tolerance;
  const flags = flips && [
    ...(flips.rows !== flipRows ? ['--flip-rows'] : []),
    ...(flips.columns !== flipColumns ? ['--flip-columns'] : []),
  ];
  const amount = `its rings are ${shift.toFixed(2)} pixels from the best fit's, and ${tolerance.toFixed(2)} are allowed`;
  const remedy = !flags
    ? 'No flip makes it fit: calibrate again, with --poni in place of --check'
    : flags.length > 0
      ? `It fits with ${flags.join(' ')}: give that to gid convert, or calibrate again`
      : 'It fits without a flip: leave the flag out';
  const message = fits ? `${poni} fits: ${amount}.` : `${poni}: it does not fit as given: ${amount}. ${remedy}.`;
  return { poni, fits, shift, tolerance, flags, message };
}

/** Throws if the fit is poor or ambiguous. A PONI that fails `check` is not an error here: see `check.fits`. */
export async function calibrate(
  options: OptionsOf<typeof calibrateOptions>,
  context: Context = {},
): Promise<Calibration> {
  const settings = resolveOptions(calibrateOptions, options);
  const { input, output, check, plot } = settings;
  checkUsage(settings);
  const calibrant = loadCalibrant(settings.calibrant);
  for (const warning of calibrant.warnings) context.warn?.(`${calibrant.name}: ${warning}`);
  checkOutputs(settings);
  const { problem, given } = await loadProblem(settings, calibrant, context);
  const outcome = solve(problem);
  const draw = async (title: string, geometry: Geometry | undefined): Promise<void> => {
    if (plot === undefined) return;
    const { calibrationFigure } = await import('./picture.js');
    await saveFigure(plot, calibrationFigure(problem, title, geometry, outcome.refinement), settings);
    context.notice?.(`wrote ${plot}`);
  };

  if (outcome.fault) {
    const { cause, remedy } = outcome.fault;
    if (check === undefined)
      await draw(`No calibration: the best attempt with ${calibrant.name}`, outcome.refinement?.geometry);
    else await draw(`${basename(check)} is not confirmed`, given);
    throw fileError(input, check === undefined ? cause : `${check} cannot be confirmed, since ${cause}`, remedy);
  }
  for (const warning of outcome.warnings) context.warn?.(warning);
  const { refinement } = outcome;
  const geometry = { ...refinement.geometry, up: defaultUp(refinement.geometry) };
  const calibration = { ...summarise(outcome, calibrant), geometry };
  if (check !== undefined) {
    const verdict = checkOf(check, judgeGeometry(given, refinement, calibrant.rings), settings);
    await draw(`${basename(check)} ${verdict.fits ? 'fits' : 'does not fit'} ${calibrant.name}`, given);
    return { ...calibration, check: verdict };
  }
  if (output === undefined) context.notice?.('No PONI is written without --output.');
  else {
    writeOutput(output, geometryToPoni(geometry, poniComments(calibration, `gid ${VERSION}, from ${basename(input)}`)));
    context.notice?.(
      `wrote ${output}${given.orientation === 3 ? '' : ', for the frame as it is stored: it needs no flip'}`,
    );
  }
  await draw(`${calibrant.name} at ${(geometry.distance * 1e3).toFixed(2)} mm`, geometry);
  return { ...calibration, output };
}
