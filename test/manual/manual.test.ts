// Runs the `sh` blocks of the README and of each page of the manual, and follows their links.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { packageFile } from '../../src/core/package.js';
import { scratchFolder } from '../support/files.js';
import { makeWorkplace } from './workplace.js';

const PAGES = [
  'README.md',
  ...readdirSync(packageFile('docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(packageFile(page), 'utf8');

/** npm's own commands are what .ci/run and the other tests do. */
function commandsOf(page) {
  const blocks = [...textOf(page).matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block.replaceAll('\\\n', ''));
  return blocks.flatMap((block) => block.split('\n')).filter((line) => /^(gid|node) /.test(line));
}

const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} -]/gu, '')
      .replaceAll(' ', '-'),
  );

describe.skipIf(process.platform === 'win32')('the commands of the manual', () => {
  let workplace = '';
  beforeAll(async () => {
    workplace = await makeWorkplace();
  });

  it.concurrent.each(PAGES.filter((page) => commandsOf(page).length > 0))('%s', { timeout: 400_000 }, async (page) => {
    const cwd = scratchFolder();
    cpSync(workplace, cwd, { recursive: true, verbatimSymlinks: true });
    const env = { ...process.env, PATH: join(workplace, 'bin') + delimiter + process.env.PATH };
    for (const command of commandsOf(page)) {
      // A page may write a file that the workplace holds for other pages to read.
      const output = / -o (\S+)/.exec(command)?.[1];
      if (output && existsSync(join(workplace, output))) rmSync(join(cwd, output), { force: true });
      await promisify(execFile)('sh', ['-c', command], { cwd, env, maxBuffer: 2 ** 28 });
      if (output && !command.includes('--dry-run')) expect(existsSync(join(cwd, output)), command).toBe(true);
    }
  });
});

describe('the links of the manual', () => {
  it.each(PAGES)('%s', (page) => {
    const links = [...textOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)];
    const broken = links.filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(packageFile(target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  it('lead from the README to every page', () => {
    expect(PAGES.slice(1).filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([]);
  });
});
