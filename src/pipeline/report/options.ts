import { forceOption, type OptionsOf, option } from '../../core/options.js';
import { number, path, pathEndingIn, several, text } from '../../core/values.js';

export const pageBeside = (result: string): string => `${result.replace(/\.[^./\\]*$/, '')}.html`;

/** The keys of the `report` section of a recipe. */
export const reportSectionOptions = {
  output: option(pathEndingIn('.html', '.htm'), 'the page to write (default: beside the result, as .html)', {
    short: 'o',
  }),
  title: option(text('TEXT'), "the name of the page (default: the run's title)"),
  // Mail encodes an attachment in 1.37 times its size, and commonly takes 25 MB.
  maxSize: option(number('MB', { min: 1, max: 400 }), 'thin a long series so that the page stays under this size', {
    default: 18,
  }),
};

export const reportOptions = {
  inputs: option(several(path()), 'the results of one run: converted frames, peaks, matches and fits', {
    operand: true,
    required: true,
  }),
  ...reportSectionOptions,
  force: forceOption,
  entry: option(text('NAME'), 'the entry to show, in a file of several runs (default: the first)'),
};

export type ReportOptions = OptionsOf<typeof reportOptions>;
