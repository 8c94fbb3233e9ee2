// The page's script. The build bundles it, with all that it imports, into dist/report/page.js.
import { CAPTIONS, TRENDS, type Trend } from '../data.js';
import { curveView, waterfallView } from './curve-view.js';
import { box, element, fill } from './dom.js';
import { keyFrameViews, mapView } from './map-view.js';
import { peakTable } from './peak-table.js';
import { slider } from './slider.js';
import { solutionsView } from './solutions.js';
import { data, loadJson, showFrame } from './store.js';
import { trendView } from './trend-view.js';

async function start(main: HTMLElement): Promise<void> {
  const [captions, trends] = await Promise.all([
    loadJson<string[]>({ id: CAPTIONS }),
    loadJson<Trend[]>({ id: TRENDS }),
  ]);
  const waterfalls = data.curves.filter(({ waterfall }) => waterfall);
  const map = (data.maps.length > 0 || data.hasPeaks) && mapView();
  const beside = [data.hasPhases && solutionsView(), data.hasPeaks && peakTable()].filter((view) => view !== false);
  const below = [
    data.curves.length > 0 && curveView(),
    waterfalls.length > 0 && waterfallView(waterfalls),
    trends.length > 0 && trendView(trends),
  ];
  fill(
    main,
    data.frameCount > 1 && slider(captions),
    box('upper', map, beside.length > 0 && box('beside', box('stack', ...beside))),
    box('lower', ...below),
  );
  fill(document.getElementById('key-frames') as HTMLElement, ...(await keyFrameViews(captions)));
  await showFrame();
}

const main = document.querySelector('main') as HTMLElement;
start(main).catch((error) => {
  const message = `The pictures cannot be shown (${error}). The file may be damaged, or the browser older than 2023.`;
  fill(main, element('p', { className: 'note', role: 'alert' }, message));
});
