// Installs gid elsewhere, as users do. It needs the npm registry, so `npm test` leaves it out.
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/core/package.js';
import { scratchFolder } from '../support/files.js';
import { FILTERS, stackOf, writeHdf5 } from '../support/hdf5.js';
import { frameOf, SMALL_FLAGS } from '../support/series.js';

const root = packageFile('');
const call = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });

const SOURCES = {
  'npm pack': (folder) =>
    `./${call(root, 'npm', 'pack', '--silent', '--pack-destination', folder).trim().split('\n').at(-1)}`,
  'a git URL': () =>
    `git+${pathToFileURL(root).href.replace(/\/$/, '')}#${call(root, 'git', 'rev-parse', 'HEAD').trim()}`,
};

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  it('converts with threads and filter plugins, draws, reports, and serves as a typed library', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
    call(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', SOURCES[source](folder));
    const gid = (...args) => call(folder, join(folder, 'node_modules/.bin/gid'), ...args);
    const frames = [1, 2, 3].map((level) => frameOf((row) => level * row, Uint32Array));
    await writeHdf5(join(folder, 'raw.h5'), { 'entry/data/data': stackOf(frames, FILTERS.zstd) });
    expect(
      gid(
        'convert',
        'raw.h5',
        ...SMALL_FLAGS,
        '--ai',
        '0.2',
        '--air',
        'air',
        '--jobs',
        '2',
        '-o',
        'a.h5',
        '--plot',
        'a.png',
      ),
    ).toMatch(/3 frames/);
    gid('report', 'a.h5');
    expect(['a.png', 'a.html'].map((name) => existsSync(join(folder, name)))).toEqual([true, true]);
    const script = "import { createConverter } from 'gid'; console.log(typeof createConverter);";
    expect(call(folder, process.execPath, '--input-type=module', '-e', script)).toBe('function\n');
    const typed = [
      "import { convert } from 'gid';",
      'const { frames }: { frames: number } = await convert({ ai: 0.2, qZ: [0, 3] });',
      '// @ts-expect-error',
      'await convert({ qz: frames });',
    ];
    writeFileSync(join(folder, 'use.ts'), typed.join('\n'));
    const types = ['--typeRoots', packageFile('node_modules/@types'), '--types', 'node', '--skipLibCheck'];
    call(
      folder,
      packageFile('node_modules/.bin/tsc'),
      '--noEmit',
      '--strict',
      '--module',
      'nodenext',
      ...types,
      'use.ts',
    );
  });
});
