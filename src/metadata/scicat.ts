// A result file as a dataset of SciCat: the body of POST /api/v4/datasets (CreateDatasetDto).
import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { UsageError } from '../core/errors.js';
import { snakeCase } from '../core/names.js';
import { flagName, grouped, option, parseOption, type SettingsOf } from '../core/options.js';
import { expected, several, text, type ValueType } from '../core/values.js';
import type { Tree } from './files.js';

const emails: ValueType<string, string> = {
  placeholder: 'EMAIL',
  parse(given) {
    const addresses = String(given)
      .split(';')
      .map((address) => address.trim());
    if (addresses.every((address) => /^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$/.test(address))) return addresses.join(';');
    throw expected('an e-mail address, or several between semicolons', given);
  },
};

/** Named as SciCat's fields. Each may also be a key of the experiment metadata. */
export const scicatOptions = grouped('SciCat record', {
  ownerGroup: option(text('GROUP'), 'the group that owns the data (required)'),
  contactEmail: option(emails, 'whom to ask about the data (required)'),
  owner: option(text('NAME'), 'the owner or custodian'),
  accessGroups: option(several(text('GROUP')), 'further groups that may read it'),
  principalInvestigators: option(several(text('NAME')), 'the principal investigators'),
  proposalIds: option(several(text('ID')), 'the proposals that it belongs to'),
  sampleIds: option(several(text('ID')), 'the samples that were measured'),
  inputDatasets: option(several(text('PID')), 'the datasets of the raw frames'),
});

type Catalogued = SettingsOf<typeof scicatOptions>;

export interface DatasetFacts {
  path: string;
  title?: string;
  /** Of the conversion; the file's own time if it is not known. */
  date?: string;
  software?: string;
  recipe?: Tree;
  sample: Tree;
  experiment: Tree;
}

function isoTime(time: unknown): string | undefined {
  return typeof time === 'string' && /^\d{4}-\d\d-\d\d/.test(time) && !Number.isNaN(Date.parse(time))
    ? new Date(time).toISOString()
    : undefined;
}

export function scicatDataset(facts: DatasetFacts, settings: Catalogued): Tree {
  const { path, sample, experiment } = facts;
  const catalogued: Tree = {};
  const scientific = { ...experiment };
  for (const [key, declaration] of Object.entries(scicatOptions)) {
    const stored = experiment[snakeCase(key)];
    delete scientific[snakeCase(key)];
    catalogued[key] =
      settings[key as keyof Catalogued] ?? (stored && parseOption(declaration, stored, `${path}: ${snakeCase(key)}`));
  }
  const missing = ['ownerGroup', 'contactEmail'].filter((key) => !catalogued[key]);
  if (missing.length > 0) {
    const [flags, keys] = [flagName, snakeCase].map((name) => missing.map(name).join(' and '));
    throw new UsageError(`${path}: a SciCat record needs ${flags}, or ${keys} in the experiment metadata.`);
  }
  const { size, mtime } = statSync(path);
  return {
    type: 'derived',
    datasetName: facts.title || basename(path),
    description: `${basename(path)}: X-ray scattering in reciprocal space`,
    ...catalogued,
    sourceFolder: dirname(resolve(path)),
    size,
    numberOfFiles: 1,
    dataFormat: 'NeXus (NXsas)',
    creationTime: isoTime(facts.date) ?? mtime.toISOString(),
    startTime: isoTime(experiment.start_time),
    endTime: isoTime(experiment.end_time),
    usedSoftware: facts.software ? [facts.software] : undefined,
    jobParameters: facts.recipe,
    scientificMetadata: { ...scientific, ...(Object.keys(sample).length > 0 && { sample }) },
  };
}
