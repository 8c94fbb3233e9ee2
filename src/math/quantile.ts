// Ranks without sorting.

/** Reorders the first `count` values, none NaN, so that the one of this rank is in its place (Hoare's selection). */
export function selectRank(values: Float64Array, count: number, rank: number): number {
  let left = 0;
  let right = count - 1;
  while (left < right) {
    const pivot = values[rank];
    let i = left;
    let j = right;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < rank) left = i;
    if (rank < i) right = j;
  }
  return values[rank];
}

/** `share` runs from 0 to 1, and is interpolated between ranks as in numpy. NaN is left out; no values give NaN. */
export function quantile(values: ArrayLike<number>, share: number): number {
  const copy = new Float64Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) copy[count++] = values[i];
  if (count === 0) return Number.NaN;
  const place = share * (count - 1);
  const rank = Math.floor(place);
  const below = selectRank(copy, count, rank);
  if (place === rank) return below;
  let above = Infinity;
  for (let i = rank + 1; i < count; i++) above = Math.min(above, copy[i]);
  return above === below ? below : below + (place - rank) * (above - below);
}
