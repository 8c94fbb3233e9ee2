import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

/** Starts the browser that GID_CHROMIUM names, or else the first on the PATH. */
export function launch() {
  const candidates = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const executablePath = process.env.GID_CHROMIUM || candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error('No Chromium is on the PATH. Install it, or give its path in GID_CHROMIUM.');
  return chromium.launch({ executablePath, args: QUIET });
}
