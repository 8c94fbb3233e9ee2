// Finds room for labels beside their points.
import { type Box, contains, overlaps, type Point } from './svg.js';

/** Gaps between a point and its label, in the order tried. */
export const GAPS = [5, 12, 20];
/** Directions from the point, best first: above, then the upper corners, the sides and below. */
const DIRECTIONS = [90, 45, 135, 0, 180, 270, 315, 225].map((degrees): Point => {
  const angle = (degrees * Math.PI) / 180;
  return [Math.round(Math.cos(angle)), -Math.round(Math.sin(angle))];
});
/** Half the side of the square about each point that labels keep clear of. */
const CLEARANCE = 3.4;

export interface Wish {
  at: Point;
  width: number;
  height: number;
}

/** A box for each wish, inside the bounds and clear of the obstacles, the points and each other; or none. */
export function placeLabels(
  wishes: readonly Wish[],
  bounds: Box,
  obstacles: readonly Box[] = [],
): ({ box: Box; gap: number } | undefined)[] {
  const points = wishes.map(({ at: [x, y] }) => {
    return { left: x - CLEARANCE, top: y - CLEARANCE, width: 2 * CLEARANCE, height: 2 * CLEARANCE };
  });
  const taken = [...obstacles, ...points];
  const isFree = (box: Box): boolean =>
    contains(bounds, [box.left, box.top]) &&
    contains(bounds, [box.left + box.width, box.top + box.height]) &&
    !taken.some((other) => overlaps(box, other));
  return wishes.map(({ at, width, height }) => {
    if (!contains(bounds, at)) return undefined;
    for (const gap of GAPS) {
      for (const [dx, dy] of DIRECTIONS) {
        const reach = gap / Math.hypot(dx, dy);
        const left = at[0] + dx * reach + ((dx - 1) * width) / 2;
        const box = { left, top: at[1] + dy * reach + ((dy - 1) * height) / 2, width, height };
        if (!isFree(box)) continue;
        taken.push(box);
        return { box, gap };
      }
    }
    return undefined;
  });
}
