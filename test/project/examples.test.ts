import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { packageFile } from '../../src/core/package.js';
import { scratchFolder } from '../support/files.js';
import { readStored } from '../support/series.js';

describe('the example', () => {
  const cwd = scratchFolder();
  let printed = '';
  beforeAll(() => {
    for (const name of ['examples', 'calibrations', 'masks'])
      cpSync(packageFile(name), join(cwd, name), { recursive: true });
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(packageFile(''), join(cwd, 'node_modules/gid'), 'junction');
    symlinkSync(packageFile('dist'), join(cwd, 'dist'), 'junction');
    writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
    const { start } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')).scripts;
    printed = execFileSync(start, { cwd, shell: true, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });
  });

  it('finds the phases that were simulated, and no decoy, and says where the results are', () => {
    expect(printed.match(/\w+(?=\.cif)/g).sort()).toEqual(['ITO', 'MAPbI3', 'PbI2']);
    expect(printed).toMatch(/PbI2\.cif \(001\) in frames 0–7/);
    expect(printed).toMatch(/MAPbI3\.cif \(110\) in frames 2–7/);
    for (const name of ['film.h5', 'film.html']) expect(printed).toContain(name);
    expect(['film.png', 'tracks.png'].every((name) => existsSync(join(cwd, 'results', name)))).toBe(true);
  });

  it('stores its metadata', async () => {
    const { fields, provenance } = await readStored(join(cwd, 'results/film.h5'), 'radial');
    expect(fields['instrument/time']).toEqual([0, 30, 60, 90, 120, 150, 180, 210]);
    expect(provenance.metadata.sample.name).toMatch(/MAPbI3/);
  });

  it('sees, through the library, the 001 of PbI2 give way to the 110 of MAPbI3', () => {
    const lines = execFileSync(process.execPath, ['examples/library.js'], { cwd, encoding: 'utf8' });
    const positions = [...lines.matchAll(/q = ([\d.]+)/g)].map(([, q]) => Number(q));
    // c = 6.98 Å for PbI2, and a = 8.855 Å for MAPbI3.
    expect([positions[0], positions[7]]).toEqual([
      expect.closeTo((2 * Math.PI) / 6.98, 2),
      expect.closeTo((2 * Math.PI * Math.SQRT2) / 8.855, 2),
    ]);
  });
});
