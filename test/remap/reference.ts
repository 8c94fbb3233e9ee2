// The remapping kernels in plain TypeScript and double precision.

/** For each bin, its pixels with their weights. */
function sharesOf(table, bins, isProfile) {
  const words = new Uint32Array(table.buffer, table.byteOffset, table.length / 4);
  const halves = new Uint16Array(table.buffer, table.byteOffset, table.length / 2);
  const shares = Array.from({ length: bins }, () => []);
  const add = (bin, at) =>
    shares[bin].push(...[0, 1, 2, 3].map((lane) => [words[at] + lane, halves[2 * at + 2 + lane] / 65535]));
  if (isProfile) for (let run = 1; run <= words[0]; run++) add(words[4 * run], 4 * run + 1);
  else
    for (let bin = 0; bin < bins; bin++)
      for (let run = words[bin]; run < words[bin + 1]; run++) add(bin, bins + 1 + 3 * run);
  return shares;
}

/** The planes are the signal, the norm and the variance, each 0 at invalid pixels. */
export function splitPixels(table, bins, [signal, norm, variance], isProfile = false) {
  return sharesOf(table, bins, isProfile).map((shares) => {
    const valid = shares.filter(([pixel]) => norm[pixel] > 0);
    const sum = (plane, power) => valid.reduce((total, [pixel, weight]) => total + weight ** power * plane[pixel], 0);
    const heaviest = valid.reduce((most, [, weight]) => Math.max(most, weight), 0);
    const norms = sum(norm, 1);
    return { value: sum(signal, 1) / norms, error: (Math.sqrt(sum(variance, 2)) || heaviest) / norms, weight: norms };
  });
}

const sinc = (x) => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
const KERNELS = {
  bilinear: [2, (x) => 1 - x],
  cubic: [4, (x) => (x < 1 ? 1.5 * x ** 3 - 2.5 * x ** 2 + 1 : -0.5 * x ** 3 + 2.5 * x ** 2 - 4 * x + 2)],
  lanczos: [8, (x) => sinc(x) * sinc(x / 4)],
};

export function interpolate(table, bins, [signal, norm, variance], { rows, columns }, method) {
  const words = new Uint32Array(table.buffer, table.byteOffset, 2 * bins);
  const isValid = (row, column) =>
    row >= 0 && row < rows && column >= 0 && column < columns && norm[row * columns + column] > 0;
  return Array.from({ length: bins }, (_, bin) => {
    const [top, left] = [Math.floor(words[bin] / columns), words[bin] % columns];
    const [y, x] = [words[bins + bin] >>> 16, words[bins + bin] & 0xffff].map((fraction) => fraction / 65535);
    const around = (name) => {
      const [taps, weight] = KERNELS[name];
      const offsets = Array.from({ length: taps }, (_, tap) => tap - taps / 2 + 1);
      return offsets.flatMap((i) =>
        offsets.map((j) => [top + i, left + j, weight(Math.abs(i - y)) * weight(Math.abs(j - x))]),
      );
    };
    const home = [top + Math.round(y), left + Math.round(x), 1];
    if (!isValid(...home)) return { value: Number.NaN, error: Number.NaN };
    let taps = method === 'nearest' ? [home] : around(method);
    if (!taps.every((tap) => isValid(...tap))) taps = around('bilinear').filter((tap) => isValid(...tap));
    const sum = (term) =>
      taps.reduce((total, [row, column, weight]) => total + term(weight, row * columns + column), 0);
    const total = sum((weight) => weight);
    return {
      value: sum((weight, pixel) => (weight * signal[pixel]) / norm[pixel]) / total,
      error: Math.sqrt(sum((weight, pixel) => (weight / norm[pixel]) ** 2 * variance[pixel])) / total,
    };
  });
}
