// gid report: the results of a run as one HTML page.

import type { Context } from '../../core/context.js';
import { resolveOptions } from '../../core/options.js';
import { checkOutput, writeOutput } from '../../core/output.js';
import type { Results } from '../../nexus/read.js';
import { pageBeside, type ReportOptions, reportOptions } from './options.js';

export interface ReportResult {
  output: string;
  bytes: number;
  /** The finding at the top of the page. */
  headline: string;
  /** What the page leaves out to stay within its size, one sentence each. */
  thinned: string[];
}

export async function report(options: ReportOptions, context: Context = {}): Promise<ReportResult> {
  const { inputs, entry, force, title, maxSize, output: named } = resolveOptions(reportOptions, options);
  const output = named ?? pageBeside(inputs[0]);
  checkOutput(output, force, inputs);
  const [{ openResults }, { gatherRun }, { buildPage }] = await Promise.all([
    import('../../nexus/read.js'),
    import('../../report/run.js'),
    import('../../report/build.js'),
  ]);
  const files: Results[] = [];
  try {
    for (const input of inputs) files.push(await openResults(input, context));
    const { page, headline, thinned } = buildPage(gatherRun(files, entry, context), maxSize * 1e6, title, context);
    writeOutput(output, page);
    for (const sentence of thinned) context.notice?.(sentence);
    return { output, bytes: Buffer.byteLength(page), headline, thinned };
  } finally {
    for (const file of files) file.close();
  }
}
