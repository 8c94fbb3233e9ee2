// A frame, or the sum of several, in the form that the remapping kernels read.
import type { Validity } from '../corrections/validity.js';
import type { FrameData, Shape } from '../formats/frame.js';
import type { Workspace } from '../kernels/workspace.js';

interface Kernels {
  prepare(job: number): void;
  accumulate(sums: number, values: number, count: number): void;
}

/** In the order of the kernel's type codes. */
export const FRAME_TYPES = [
  Uint8Array,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
];

export interface PlaneNeeds {
  area: boolean;
  areaErrors: boolean;
  interpolation: boolean;
  interpolationErrors: boolean;
  averaging: boolean;
}

export interface Exposure {
  /** A view into the workspace. */
  data: FrameData;
  validity: Validity;
  monitor: number;
}

/** Addresses in the workspace. */
export interface Calibration {
  norm: number;
  dark?: number;
  /** The number of frames that the dark is the mean of. */
  darkFrames: number;
}

export class Planes {
  /** raw − dark, the norm and the variance: each 0 at invalid pixels. */
  readonly signal?: Float32Array;
  readonly norm?: Float32Array;
  readonly variance?: Float32Array;
  /** signal / norm, and its variance: each NaN at invalid pixels. */
  readonly value?: Float32Array;
  readonly valueVariance?: Float32Array;
  private readonly pixels: number;
  private readonly kernels: Kernels;
  private readonly job: Uint32Array;
  private readonly sums: Float64Array[] = [];
  private summed = 0;

  constructor(workspace: Workspace, { rows, columns }: Shape, needs: PlaneNeeds) {
    const pixels = rows * columns;
    const plane = (isNeeded: boolean): Float32Array | undefined =>
      isNeeded ? workspace.allocate(Float32Array, pixels + columns + 4) : undefined;
    this.pixels = pixels;
    this.kernels = workspace.kernels<Kernels>();
    this.job = workspace.allocate(Uint32Array, 16);
    this.signal = plane(needs.area || needs.averaging);
    this.norm = plane(needs.area || needs.averaging);
    this.variance = plane(needs.areaErrors || (needs.averaging && needs.interpolationErrors));
    this.value = plane(needs.interpolation);
    this.valueVariance = plane(needs.interpolationErrors);
    if (needs.averaging) this.sums = this.summable.map(() => workspace.allocate(Float64Array, pixels));
  }

  /** A frame may be decoded into this plane: `load` reads each pixel before it writes it. That saves a pass through memory. */
  get room(): Float32Array | undefined {
    return this.signal ?? this.value;
  }

  private get summable(): Float32Array[] {
    return [this.signal, this.norm, this.variance].filter((plane) => plane !== undefined);
  }

  /** Fills the planes from one frame of a group. The group shares one dark, so the dark's noise adds up in phase. */
  load({ data, validity, monitor }: Exposure, calibration: Calibration, groupSize = 1): void {
    const { job, pixels } = this;
    const { lowest, highest, dummy = { value: Number.NaN, tolerance: 0 }, maskedRuns = [] } = validity;
    const outputs = [this.signal, this.norm, this.variance, this.value, this.valueVariance];
    const type = FRAME_TYPES.findIndex((Type) => data instanceof Type);
    job.set([
      type,
      data.byteOffset,
      pixels,
      calibration.norm,
      calibration.dark ?? 0,
      ...outputs.map((plane) => plane?.byteOffset ?? 0),
    ]);
    const floats = new Float32Array(job.buffer, job.byteOffset + 40, 6);
    floats.set([lowest, highest, dummy.value, dummy.tolerance, monitor, groupSize / calibration.darkFrames]);
    this.kernels.prepare(job.byteOffset);
    outputs.forEach((plane, index) => {
      if (!plane) return;
      const blank = index < 3 ? 0 : Number.NaN;
      for (let i = 0; i < maskedRuns.length; i += 2) plane.fill(blank, maskedRuns[i], maskedRuns[i + 1]);
      plane.fill(blank, pixels);
    });
  }

  /** Adds the loaded frame to the running sums. */
  add(): void {
    this.summable.forEach((plane, index) => {
      if (this.summed === 0) this.sums[index].fill(0);
      this.kernels.accumulate(this.sums[index].byteOffset, plane.byteOffset, this.pixels);
    });
    this.summed++;
  }

  /** Replaces the loaded frame by the sums, so that their quotient is normalised once, and starts new sums. */
  takeSums(): void {
    const { value, valueVariance, pixels } = this;
    const [signal, norm, variance] = this.sums;
    // A frame that failed to decode may have left anything in `room`, even past its pixels.
    for (const [index, plane] of this.summable.entries()) plane.fill(0, pixels).set(this.sums[index]);
    if (value) for (let i = 0; i < pixels; i++) value[i] = signal[i] / norm[i];
    if (valueVariance) for (let i = 0; i < pixels; i++) valueVariance[i] = variance[i] / (norm[i] * norm[i]);
    this.summed = 0;
  }
}
