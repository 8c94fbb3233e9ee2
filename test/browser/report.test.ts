import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, expect, test } from 'vitest';
import { Table } from '../../src/formats/csv.js';
import { withResults } from '../../src/nexus/read.js';
import { report } from '../../src/pipeline/report/report.js';
import { convertedFilm } from '../export/film.js';
import { AWKWARD, analyseFilm, RING_Q, readPage, writeFitAndTexture, writeForeign } from '../report/fixture.js';
import { scratchFolder } from '../support/files.js';
import { launch } from './chromium.js';

let page = null;
/** Errors, and requests for anything but the page. */
let faults = [];

const pageOf = async (inputs, options = {}) =>
  (await report({ inputs, output: join(scratchFolder(), 'page.html'), ...options })).output;

const browser = await launch();
const film = convertedFilm({ sample: JSON.stringify({ name: AWKWARD }) }, ['--products', 'q,polar,radial']);
const stages = await analyseFilm(film.folder);
const whole = await pageOf([film.result, ...stages], { title: AWKWARD });

afterAll(() => browser.close());
afterEach(async () => {
  await page.close();
  expect(faults).toEqual([]);
});

const painted = () =>
  page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

async function open(path, options = {}) {
  page = await browser.newPage({ viewport: { width: 1300, height: 900 }, offline: true, ...options });
  faults = [];
  const address = pathToFileURL(path).href;
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on(
    'request',
    (request) => request.url() !== address && !/^(blob|data):/.test(request.url()) && faults.push(request.url()),
  );
  await page.goto(address);
  if (options.javaScriptEnabled === false) return;
  await page.waitForSelector('body[data-frame]');
  await painted();
}

async function goTo(frame) {
  await page.getByRole('slider').fill(String(frame));
  await page.waitForSelector(`body[data-frame="${frame}"]`);
  await painted();
}

/** Points at a place on a chart, in parts of its size, and gives the read-out. */
async function pointAt(chart, across, down) {
  const canvas = page.locator(`${chart} canvas`);
  const { width, height } = await canvas.boundingBox();
  await canvas.hover({ position: { x: across * width, y: down * height } });
  await painted();
  return (await page.locator(`${chart} .read-out > span`).allTextContents()).join('|');
}

const numberAfter = (name, text) => Number(new RegExp(`(?:^|\\|)${name} ([−\\d.]+)`).exec(text)[1].replace('−', '-'));
const placeIn = (text) => [numberAfter('qxy', text), numberAfter('qz', text)];

/** Finds a place of the q map through the read-outs of two others. */
async function pointAtQ(x, y) {
  const [a, b] = [placeIn(await pointAt('#map', 0.3, 0.3)), placeIn(await pointAt('#map', 0.7, 0.6))];
  return [0.3 + (0.4 * (x - a[0])) / (b[0] - a[0]), 0.3 + (0.3 * (y - a[1])) / (b[1] - a[1])];
}

const picture = async (chart) => {
  await painted();
  return page.locator(`${chart} canvas`).evaluate((canvas) => canvas.toDataURL());
};
const column = (index) => page.locator(`#peaks td:nth-child(${index})`).allTextContents();

async function download(card, name = 'CSV') {
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    page.locator(card).getByRole('button', { name, exact: true }).click(),
  ]);
  const text = readFileSync(await file.path(), 'utf8');
  const table = new Table(text, 'download', ['q']);
  return { text, numbers: (key) => [...table.numbers(table.find(key))], texts: (key) => table.texts(table.find(key)) };
}

test("the summary stands without scripts, and users' text is text", async () => {
  await open(whole, { javaScriptEnabled: false });
  expect(await page.textContent('h1')).toBe('Crystalline galena appears at frame 1 (αi = 0.2°)');
  expect(await page.title()).toBe(AWKWARD);
  expect(await page.textContent('footer')).toContain(AWKWARD);
  expect(await page.locator('#timeline svg').count()).toBe(2);
});

test('the read-out gives q, d and the angle, and the stored intensity within its stated rounding', async () => {
  await open(whole);
  await goTo(1);
  const { axes, values } = await withResults(film.result, {}, ({ products: [map] }) => ({
    axes: map.axes,
    values: map.read(1),
  }));
  for (const wanted of [
    [1.54, 1.54],
    [-1, 1.2],
  ]) {
    const [columnAt, rowAt] = [1, 0].map((axis, i) => axes[axis].values.findIndex((centre) => centre >= wanted[i]));
    const [x, y] = [axes[1].values[columnAt], axes[0].values[rowAt]];
    const text = await pointAt('#map', ...(await pointAtQ(x, y)));
    expect(numberAfter('q', text)).toBeCloseTo(Math.hypot(x, y), 1);
    expect(numberAfter('d', text) * numberAfter('q', text)).toBeCloseTo(2 * Math.PI, 2);
    expect(Math.abs(numberAfter('angle', text) - (Math.atan2(y, x) * 180) / Math.PI)).toBeLessThan(1);
    const [, shown, bound] = /≈ ([\d.]+) counts \(rounded by up to ([\d.]+)\)/.exec(text).map(Number);
    expect(Math.abs(shown - values[rowAt * axes[1].values.length + columnAt])).toBeLessThanOrEqual(bound);
    expect(bound / shown).toBeLessThan(0.002);
  }
  expect(await pointAt('#map', ...(await pointAtQ(0, 2.5)))).toContain('no data');
});

test('the picture is the right way round: the ring is bright where the read-out has it', async () => {
  await open(whole);
  await page.getByLabel('Peaks').uncheck();
  const brightness = async (q, angle) => {
    const place = await pointAtQ(q * Math.cos(angle), q * Math.sin(angle));
    const read = (canvas, [u, v]) => [
      ...canvas.getContext('2d').getImageData(u * canvas.width, v * canvas.height, 1, 1).data,
    ];
    const [red, green] = await page.locator('#map canvas').evaluate(read, place);
    return red + green;
  };
  for (const angle of [0.5, 2.5])
    expect(await brightness(RING_Q, angle)).toBeGreaterThan((await brightness(1.5, angle)) + 200);
});

test('the wheel zooms about the pointer, a drag moves, and Show all goes back', async () => {
  await open(whole);
  const middle = async () => placeIn(await pointAt('#map', 0.5, 0.5));
  const [before, pivot] = [await middle(), placeIn(await pointAt('#map', 0.6, 0.4))];
  await page.mouse.down();
  await page.mouse.up();
  for (let i = 0; i < 4; i++) await page.mouse.wheel(0, -100);
  await page.getByRole('button', { name: 'Show all' }).waitFor();
  const kept = placeIn(await pointAt('#map', 0.6, 0.4));
  const zoomed = await middle();
  for (const i of [0, 1]) expect(kept[i]).toBeCloseTo(pivot[i], 1);
  expect(Math.abs(zoomed[0] - pivot[0])).toBeLessThan(Math.abs(before[0] - pivot[0]) / 2);
  await page.mouse.down();
  await pointAt('#map', 0.3, 0.5);
  await page.mouse.up();
  expect(placeIn(await pointAt('#map', 0.3, 0.5))[0]).toBeCloseTo(zoomed[0], 1);
  await page.getByRole('button', { name: 'Show all' }).click();
  expect(await middle()).toEqual(before);
});

test('each colour control, overlay and map changes the picture', async () => {
  await open(whole);
  const map = page.locator('#map');
  const pictures = [await picture('#map')];
  for (const change of [
    () => map.getByLabel('Colour map').selectOption('viridis'),
    () => map.getByLabel('Log').uncheck(),
    () => map.getByLabel('Highest intensity').fill('200'),
    () => map.getByRole('button', { name: 'Auto' }).click(),
    () => map.getByLabel('Missing lines').check(),
    () => map.getByLabel('hkl').uncheck(),
    () => map.getByLabel('Peaks').uncheck(),
    () => map.getByLabel('Map', { exact: true }).selectOption('Polar map'),
  ]) {
    await change();
    await expect.poll(async () => pictures.includes(await picture('#map'))).toBe(false);
    pictures.push(await picture('#map'));
  }
});

test('the slider, the keys, the time line, the waterfall and Play all move the frame', async () => {
  await open(whole);
  const frame = () => page.getAttribute('body', 'data-frame');
  await goTo(0);
  expect(await page.textContent('#peaks h2')).toBe('0 peaks');
  expect(await page.textContent('.caption')).toBe('frame_0.tif · αi = 0.1°');
  await page.click('h1');
  await page.keyboard.press('ArrowRight');
  await expect.poll(frame).toBe('1');
  expect(await page.textContent('#peaks h2')).toBe('3 peaks');
  await page
    .locator('.bars')
    .first()
    .click({ position: { x: 5, y: 5 } });
  await expect.poll(frame).toBe('0');
  await page.locator('#waterfall canvas').click({ position: { x: 200, y: 20 } });
  await expect.poll(frame).toBe('2');
  await goTo(0);
  await page.getByRole('button', { name: 'Play' }).click();
  await expect.poll(frame).toBe('2');
});

test('the table sorts, and is linked to the map both ways', async () => {
  await open(whole);
  expect(await column(1)).toEqual(['0', '1', '2']);
  const byIntensity = page.locator('#peaks').getByRole('button', { name: 'Intensity' });
  await byIntensity.click();
  expect(await column(1)).toEqual(['2', '0', '1']);
  await byIntensity.click();
  expect(await column(1)).toEqual(['1', '0', '2']);
  expect(await pointAt('#map', ...(await pointAtQ(Math.SQRT1_2, Math.SQRT1_2)))).toContain('galena 110');
  await page.mouse.down();
  await page.mouse.up();
  expect(await page.getAttribute('tr[aria-selected=true]', 'data-id')).toBe('0');
  expect(await page.textContent('#peaks .read-out')).toContain('q 1.000 ± 0.002');
  const before = await picture('#map');
  await page.click('tr[data-id="2"]');
  expect(await picture('#map')).not.toBe(before);
});

test('an alternative solution relabels the peaks, and its name stays text in the page and the CSV', async () => {
  await open(whole);
  expect(await column(2)).toEqual(['galena', 'galena', '']);
  await page.getByText('Alternative 1').click();
  expect(await column(2)).toEqual(['', '', AWKWARD]);
  expect(await page.locator('img').count()).toBe(0);
  const peaks = await download('#peaks');
  expect(peaks.text).toContain(`"'=</script>`);
  expect(peaks.texts('phase')).toEqual(['', '', AWKWARD]);
});

test('downloads hold the stored numbers', async () => {
  await open(whole);
  const stored = await withResults(film.result, {}, (results) => results.find(['radial']).read(2));
  expect((await download('#profile')).numbers('intensity').map(Math.fround)).toEqual([...stored]);
  const peaks = await download('#peaks', 'CSV of 3 frames');
  expect(peaks.numbers('frame')).toEqual([1, 1, 1, 2, 2, 2]);
  expect(peaks.numbers('intensity')).toEqual([10, 50, 2, 20, 100, 2]);
  expect(peaks.numbers('q_xy')[1]).toBeCloseTo(-RING_Q / 2, 4);
  expect([peaks.texts('orientation')[0], peaks.numbers('k')[0]]).toEqual(['(0 0 1)', -1]);
  expect((await download('#trends')).numbers('value')).toEqual([60, 120]);
});

test('a thinned page says which frame it shows, and what a cell is', async () => {
  const path = await pageOf([await writeForeign(join(scratchFolder(), 'long.h5'), 2000)], { maxSize: 1 });
  const { frames } = readPage(path).data.maps[0];
  const before = frames.find((frame, i) => frames[i + 1] > frame + 1);
  await open(path);
  await goTo(before + 1);
  expect(await page.textContent('#map .badge')).toBe(`map of frame ${before}`);
  expect(await pointAt('#waterfall', 0.5, 0.5)).toMatch(/mean of \d+ frames/);
  expect(await page.textContent('#about')).toContain(`q maps of ${frames.length} of 2000 frames`);
  await page.click('#map .badge button');
  await expect.poll(() => page.textContent('#map .badge')).toBe('');
});

test('fits and pole figures are shown without frames', async () => {
  await open(await pageOf([await writeFitAndTexture(join(scratchFolder(), 'fit.h5'))]));
  expect(await page.textContent('#solutions')).toMatch(/Rwp 5\.00 %.*rutile.*70 ± 2/);
  expect(await pointAt('#profile', 0.5, 0.5)).toContain('fit (red)');
  await page.getByLabel('Profile', { exact: true }).selectOption('Pole figure');
  await expect.poll(() => pointAt('#profile', 0.5, 0.5)).toMatch(/^[\d.]+°/);
});

test('matches are drawn without a map', async () => {
  await open(await pageOf([stages[1]]));
  expect(await pointAt('#map', ...(await pointAtQ(Math.SQRT1_2, Math.SQRT1_2)))).toContain('galena');
});

test('on a phone nothing sticks out sideways', async () => {
  await open(whole, { viewport: { width: 360, height: 700 }, hasTouch: true, colorScheme: 'dark' });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  expect((await page.locator('#map canvas').boundingBox()).width).toBeGreaterThan(300);
});
