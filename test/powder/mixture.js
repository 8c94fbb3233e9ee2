// Laboratory scans for the tests and the benchmark, from textbook formulas that share no code with src/powder. Their
// peaks have another shape than the model's, as real ones do.
const DEGREE = Math.PI / 180;
const COPPER = [1.540593, 1.544427, 1.39223];

function reciprocalMetric({ a, b, c, alpha, beta, gamma }) {
  const [x, y, z] = [alpha, beta, gamma].map((angle) => Math.cos(angle * DEGREE));
  const volume = 1 - x * x - y * y - z * z + 2 * x * y * z;
  const [bc, ac, ab] = [(y * z - x) / (b * c), (x * z - y) / (a * c), (x * y - z) / (a * b)];
  const rows = [
    [(1 - x * x) / (a * a), ab, ac],
    [ab, (1 - y * y) / (b * b), bc],
    [ac, bc, (1 - z * z) / (c * c)],
  ];
  return (u, v) =>
    rows.reduce((sum, row, i) => sum + u[i] * (row[0] * v[0] + row[1] * v[1] + row[2] * v[2]), 0) / volume;
}

/**
 * Each part is { phase, weight } and may have a `cell`, a `size` in nm, a March–Dollase `ratio` about (001), and a
 * `scatter` by which each line's intensity is off. `strays` are [2θ, height beside the highest peak].
 */
export function scan(parts, random, options = {}) {
  const { from = 10, to = 100, step = 0.02, counts = 1e4, floor = 0.05, shift = 0, skew = 0 } = options;
  const { lines = [1, 0.5, 0], sharpest = 0.1, strays = [] } = options;
  const twoTheta = Float64Array.from({ length: Math.round((to - from) / step) + 1 }, (_, i) => from + i * step);
  const signal = new Float64Array(twoTheta.length);
  const addPeak = (centre, area, width, eta) => {
    const lean = Math.max(-0.5, Math.min(0.5, skew / Math.tan(centre * DEGREE)));
    const first = Math.max(0, Math.ceil((centre - 60 * width - from) / step));
    for (let i = first; twoTheta[i] < centre + 60 * width; i++) {
      const z = (2 * (twoTheta[i] - centre)) / (width * (twoTheta[i] < centre ? 1 + lean : 1 - lean));
      signal[i] += (area / width) * ((eta * 2) / (Math.PI * (1 + z * z)) + (1 - eta) * 0.93944 * 2 ** -(z * z));
    }
  };
  for (const { phase, weight, cell = phase.cell, size = 80, ratio = 1, scatter = 0 } of parts) {
    const dot = reciprocalMetric(cell);
    const { hkl, f2, multiplicity } = phase.reflections;
    f2.forEach((square, n) => {
      const h = Array.from(hkl.subarray(3 * n, 3 * n + 3));
      const images = phase.laue.map((m) => [0, 3, 6].map((i) => m[i] * h[0] + m[i + 1] * h[1] + m[i + 2] * h[2]));
      const cosines = images.map((image) => dot(image, [0, 0, 1]) ** 2 / (dot(h, h) * dot([0, 0, 1], [0, 0, 1])));
      const texture =
        cosines.reduce((sum, c) => sum + (ratio * ratio * c + (1 - c) / ratio) ** -1.5, 0) / images.length;
      const strength =
        (weight * square * multiplicity[n] * texture * Math.exp(random.normal(0, scatter))) /
        (phase.mass * phase.volume);
      lines.forEach((share, line) => {
        const theta = Math.asin((COPPER[line] * Math.sqrt(dot(h, h))) / 2);
        if (!(share > 0 && theta < 1.5)) return;
        const factor = (1 + Math.cos(2 * theta) ** 2) / (Math.sin(theta) ** 2 * Math.cos(theta));
        const scherrer = (0.9 * COPPER[0]) / (10 * size * Math.cos(theta) * DEGREE);
        const width = Math.hypot(sharpest * (1 + 0.4 * Math.tan(theta)), scherrer);
        addPeak(
          (2 * theta) / DEGREE + shift * Math.cos(theta),
          share * strength * factor,
          width,
          0.3 + (0.4 * scherrer) / width,
        );
      });
    });
  }
  const top = Math.max(...signal) || 1;
  for (const [centre, height] of strays) addPeak(centre, height * top * 0.2 * 1.27, 0.2, 0.5);
  const intensity = signal.map((value, i) =>
    random.poisson(counts * (value / top + floor * (1 + 2 * Math.exp((from - twoTheta[i]) / 12)))),
  );
  return { twoTheta, intensity };
}
