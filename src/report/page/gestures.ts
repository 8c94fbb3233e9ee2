// Mouse, fingers and keys as moves of a view. Places are in CSS pixels from the element's corner.
type Place = [left: number, top: number];

export interface Gestures {
  /** Shifts the content, and magnifies it about a place or else about its middle. */
  move(shift: Place, factor: number, centre?: Place): void;
  point(place: Place | undefined): void;
  click(left: number, top: number): void;
  reset(): void;
}

/** A press that wanders no farther is a click. */
const CLICK_REACH = 5;
const KEY_SHIFTS: Record<string, Place> = {
  ArrowLeft: [40, 0],
  ArrowRight: [-40, 0],
  ArrowUp: [0, 40],
  ArrowDown: [0, -40],
};
const KEY_FACTORS: Record<string, number> = { '+': 1.5, '=': 1.5, '-': 1 / 1.5 };

const distance = (a: Place, b: Place): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

export function watchGestures(target: HTMLElement, gestures: Gestures): void {
  const pressed = new Map<number, Place>();
  let travelled = 0;
  const placeOf = ({ clientX, clientY }: MouseEvent): Place => {
    const { left, top } = target.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  target.onpointerdown = (event) => {
    if (event.button !== 0) return;
    travelled = pressed.size === 0 ? 0 : Infinity;
    pressed.set(event.pointerId, placeOf(event));
    target.setPointerCapture(event.pointerId);
    gestures.point(placeOf(event));
  };
  target.onpointermove = (event) => {
    const [now, before] = [placeOf(event), pressed.get(event.pointerId)];
    if (before) {
      const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
      pressed.set(event.pointerId, now);
      travelled += distance(now, before);
      if (other) gestures.move([0, 0], distance(now, other) / distance(before, other) || 1, other);
      else gestures.move([now[0] - before[0], now[1] - before[1]], 1);
    }
    gestures.point(now);
  };
  target.onpointerup = (event) => {
    if (pressed.delete(event.pointerId) && travelled < CLICK_REACH) gestures.click(...placeOf(event));
  };
  target.onpointercancel = (event) => pressed.delete(event.pointerId);
  target.onpointerleave = (event) => event.pointerType === 'mouse' && gestures.point(undefined);
  target.ondblclick = gestures.reset;
  target.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === 'Escape') gestures.reset();
    else if (event.key in KEY_FACTORS || (event.shiftKey && event.key in KEY_SHIFTS)) {
      gestures.move(KEY_SHIFTS[event.key] ?? [0, 0], KEY_FACTORS[event.key] ?? 1);
      event.preventDefault();
    }
  };
  // The wheel scrolls the page past a chart that has not been clicked. A pinch on a touchpad comes with Ctrl.
  const turn = (event: WheelEvent): void => {
    if (!event.ctrlKey && !event.metaKey && document.activeElement !== target) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : 30);
    gestures.move([0, 0], Math.exp(-Math.max(Math.min(pixels, 60), -60) / 200), placeOf(event));
  };
  target.addEventListener('wheel', turn, { passive: false });
}
