// Finds the frames in an HDF5 file, and asks rather than guesses when there is a choice.
import { fileError, GidError } from '../../core/errors.js';
import { naturalOrder, nearestName } from '../../core/names.js';
import { attempt, optional } from '../frames/contents.js';
import { MissingFile } from './container.js';
import { Dataset } from './dataset.js';
import type { Node } from './node.js';
import { readString } from './values.js';

const MAX_LISTED = 12;
const MAX_DEPTH = 32;
/** Narrower arrays are tables, unless the file has nothing else. */
const MIN_IMAGE_SIDE = 10;
/** What detectors and programs store beside their frames. */
const AUXILIARY_NAME =
  /mask|flat_?field|^(flat|dark|gain)(s?$|_)|_(dark|white)$|errors?$|variance|countrate|thumbnail|preview/i;
const AUXILIARY_GROUP = /^(detectorSpecific|NDAttributes|performance)$/;

export interface Found {
  /** Several are joined in order. */
  paths: string[];
  /** The groups that hold a link to the frames. */
  parents: Node[];
  warnings: string[];
}

interface Candidate {
  path: string;
  dataset: Dataset;
  parents: Node[];
  isAuxiliary: boolean;
  /** The file says that these are a detector's images. */
  isMarked: boolean;
}

/** The links `data_000001`, `data_000002`, … of an Eiger master. */
function numberedParts(group: Node | undefined, path: string): string[] {
  const names = group?.names() ?? [];
  const parts = names.includes('data') ? [] : names.filter((name) => /^data_\d{6}$/.test(name));
  return parts.sort().map((name) => `${path}/${name}`);
}

/** Every dataset of images below a group, and the errors of the links that could not be followed. */
function search(top: Node, topPath: string): { candidates: Candidate[]; errors: GidError[] } {
  const candidates = new Map<Node, Candidate>();
  const errors: GidError[] = [];
  const seen = new Set([top]);
  const visit = (group: Node, name: string, path: string, depth: number): void => {
    const node = group.get(name);
    if (!node || seen.has(node)) return;
    if (!node.isDataset) {
      seen.add(node);
      if (!AUXILIARY_GROUP.test(name) && depth < MAX_DEPTH) walk(node, path, depth + 1);
      return;
    }
    const dataset = Dataset.of(node);
    if (dataset.shape.length < 2 || !dataset.type.dtype) return;
    const interpretation = node.attribute('interpretation');
    const isAuxiliary =
      AUXILIARY_NAME.test(name) ||
      interpretation === 'spectrum' ||
      Math.min(...dataset.shape.slice(-2)) < MIN_IMAGE_SIDE;
    const isData =
      name === (group.attribute('signal') ?? 'data') && /^NX(data|detector)$/.test(`${group.attribute('NX_class')}`);
    const candidate = candidates.get(node) ?? { path, dataset, parents: [], isAuxiliary, isMarked: false };
    candidate.parents.push(group);
    candidate.isMarked ||= isData || interpretation === 'image' || Number(node.attribute('signal')) === 1;
    candidates.set(node, candidate);
  };
  const walk = (group: Node, path: string, depth: number): void => {
    for (const name of group.names().sort(naturalOrder)) {
      try {
        visit(group, name, `${path}/${name}`, depth);
      } catch (error) {
        if (!(error instanceof GidError)) throw error;
        errors.push(error);
      }
    }
  };
  walk(top, topPath, 0);
  return { candidates: [...candidates.values()], errors };
}

function missingSource({ dataset }: Candidate): MissingFile | undefined {
  const source = attempt(() => dataset.mappings[0] && dataset.sourceOf(dataset.mappings[0]));
  return source instanceof MissingFile ? source : undefined;
}

function listed(candidates: Candidate[]): string {
  const names = candidates.slice(0, MAX_LISTED).map((candidate) => {
    const missing = missingSource(candidate);
    const note = missing ? `; its data file ${missing.file} is missing` : '';
    return `${candidate.path} (${candidate.dataset.shape.join(' × ')}${note})`;
  });
  return names.join(', ') + (candidates.length > MAX_LISTED ? ` and ${candidates.length - MAX_LISTED} more` : '');
}

/** Follows a path that a user typed. The error names the part that is not there. */
export function namedNode(root: Node, path: string): Node {
  let [node, reached] = [root, ''];
  for (const name of path.split('/').filter(Boolean)) {
    const next = node.get(name);
    if (!next) {
      const nearest = nearestName(
        name,
        node.names().filter((other) => other !== name),
      );
      const remedy = nearest === undefined ? 'Check the path' : `The nearest to ${name} is ${reached}/${nearest}`;
      throw fileError(root.file.path, `it has no dataset ${path}`, remedy);
    }
    [node, reached] = [next, `${reached}/${name}`];
  }
  return node;
}

/** Whether gid wrote the file. */
export function isResult(root: Node): boolean {
  const entry = root.names().find((name) => /^entry/.test(name)) ?? root.names()[0];
  const program = optional(() => root.get(`${entry}/process/program`));
  if (program?.isDataset) return readString(Dataset.of(program)) === 'gid';
  // A file of tables alone has no process.
  const isStage = (name: string): boolean =>
    optional(() => root.get(`${entry}/${name}`)?.attribute('gid_version')) !== undefined;
  return ['peaks', 'texture', 'matches'].some(isStage);
}

/** `named` is a dataset, or a group to search in. */
export function findFrames(root: Node, named: string | undefined): Found {
  const { path: file } = root.file;
  const topPath = (named ?? '')
    .split('/')
    .filter(Boolean)
    .map((name) => `/${name}`)
    .join('');
  const top = namedNode(root, topPath);
  if (top.isDataset) {
    return { paths: [topPath], parents: [namedNode(root, topPath.replace(/\/[^/]*$/, ''))], warnings: [] };
  }
  for (const below of ['', '/data', '/entry/data']) {
    const paths = numberedParts(top.get(`.${below}`), topPath + below);
    if (paths.length > 0) return { paths, parents: [], warnings: [] };
  }
  if (named === undefined && isResult(root)) {
    throw fileError(
      file,
      'it holds results of gid, not detector frames',
      'Leave it out, or name a dataset with --dataset',
    );
  }

  const { candidates, errors } = search(top, topPath);
  // The parts that a virtual dataset joins are no choice beside it.
  const parts = new Set(
    candidates.flatMap(({ dataset }) =>
      dataset.mappings.filter((one) => one.file === '.').map((one) => dataset.node.get(`/${one.dataset}`)),
    ),
  );
  const whole = candidates.filter(({ dataset }) => !parts.has(dataset.node));
  const images = whole.filter(({ isAuxiliary }) => !isAuxiliary);
  if (images.length === 0 && errors.length > 0) throw errors.find((error) => error instanceof MissingFile) ?? errors[0];
  const marked = images.filter(({ isMarked }) => isMarked);
  // A stack always competes: the mark alone does not make it safe to pass over.
  const rivals =
    marked.length > 0 ? images.filter(({ isMarked, dataset }) => isMarked || dataset.shape.length > 2) : images;
  const choices = rivals.length > 0 ? rivals : whole;
  if (choices.length === 0)
    throw fileError(file, `it holds no images${named ? ` in ${topPath}` : ''}`, 'Check that it is the right file');
  if (choices.length > 1) {
    throw fileError(file, `several datasets could be the frames: ${listed(choices)}`, 'Choose one with --dataset');
  }
  const [{ path, parents }] = choices;
  const others = images.filter((image) => image !== choices[0]);
  const warnings = [
    ...(others.length > 0 ? [`the frames are taken from ${path}, not from ${listed(others)}`] : []),
    ...errors.slice(0, 1).map(({ message }) => `a part of it was not searched for frames (${message.slice(0, -1)})`),
  ];
  return { paths: [path], parents, warnings };
}
