// Sample and experiment metadata, as nested YAML.
import { fileError } from '../core/errors.js';
import { isRecord } from '../formats/yaml-value.js';

/** Nested values. A leaf `{ value, unit }` is stored with its unit. */
export type Tree = Record<string, unknown>;

export interface Metadata {
  sample: Tree;
  experiment: Tree;
}

async function readTree(path: string | undefined): Promise<Tree> {
  if (path === undefined) return {};
  const value = (await import('../formats/yaml.js')).readYaml(path).value ?? {};
  if (!isRecord(value)) throw fileError(path, 'it is not a list of "key: value" lines', 'gid init writes a template');
  // pygid saves a sample under the one key `data`.
  return Object.keys(value).length === 1 && isRecord(value.data) ? value.data : value;
}

export async function readMetadata(paths: { sample?: string; experiment?: string }): Promise<Metadata> {
  return { sample: await readTree(paths.sample), experiment: await readTree(paths.experiment) };
}

export function asQuantity(leaf: unknown): { value: unknown; unit: string } | undefined {
  if (!isRecord(leaf) || Object.keys(leaf).length !== 2 || !('value' in leaf)) return undefined;
  const unit = leaf.unit ?? leaf.units;
  return typeof unit === 'string' ? { value: leaf.value, unit } : undefined;
}
