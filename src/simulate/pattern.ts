// A powder pattern in one dimension.
import { lorentzFactor } from '../corrections/factors.js';
import { metric } from '../crystal/cell.js';
import { apply } from '../crystal/matrix3.js';
import { hklAt } from '../crystal/reflections.js';
import { twoThetaOfQ } from '../geometry/scattering.js';
import { LineSum } from './line-sum.js';
import { type EmissionLine, lorentzPolarization, preferredOrientation, twoThetaPerQ } from './powder-factors.js';
import { backgroundAt, type Component, type Instrument, LineShape, lineWidth, scalePerMass } from './sample.js';

/** The March–Dollase factor of each reflection. */
function textureOf({ phase, reflections, orientation, marchDollase }: Component): (i: number) => number {
  if (!orientation || marchDollase === 1) return () => 1;
  const plane = 'axis' in orientation ? apply(metric(phase.cell), orientation.axis) : orientation.contactPlane;
  const factor = preferredOrientation(phase.cell, phase.laue, plane);
  return (i) => factor(hklAt(reflections, i), marchDollase);
}

/** Where each line of the tube puts a reflection on the q axis of its first line, and the factor on its area there. */
function images(q: number, tube?: readonly EmissionLine[]): { centre: number; factor: number }[] {
  if (!tube) return [{ centre: q, factor: lorentzFactor('powder', q, 0) }];
  return tube.flatMap(({ wavelength, share }) => {
    const twoTheta = twoThetaOfQ(q, wavelength);
    const factor = (share * lorentzPolarization(twoTheta)) / twoThetaPerQ(twoTheta, tube[0].wavelength);
    return twoTheta < 180 ? { centre: (q * wavelength) / tube[0].wavelength, factor } : [];
  });
}

/**
 * The lines of a unit mass of a component at ascending q. With a `tube` it is a laboratory scan; without, the
 * profile of a detector frame after the corrections for solid angle and polarization.
 */
export function powderLines(
  component: Component,
  q: Float64Array,
  instrument: Instrument,
  tube?: readonly EmissionLine[],
): Float64Array {
  const { reflections } = component;
  const [texture, scale] = [textureOf(component), scalePerMass(component)];
  const sum = new LineSum(q);
  for (let i = 0; i < reflections.q.length; i++) {
    const strength = scale * reflections.multiplicity[i] * reflections.f2[i] * texture(i);
    for (const { centre, factor } of images(reflections.q[i], tube)) {
      const width = lineWidth(component, centre, instrument, sum.stepAt(centre));
      sum.add(centre, strength * factor, new LineShape(width, instrument.eta));
    }
  }
  return sum.values();
}

/** The expected counts at ascending q. */
export function simulatePattern(
  components: readonly Component[],
  q: Float64Array,
  instrument: Instrument,
  tube?: readonly EmissionLine[],
): Float64Array {
  const lines = new Float64Array(q.length);
  let highest = 0;
  for (const component of components) {
    const profile = powderLines(component, q, instrument, tube);
    for (let j = 0; j < q.length; j++) {
      lines[j] += component.weight * profile[j];
      highest = Math.max(highest, profile[j]);
    }
  }
  const scale = highest > 0 ? instrument.counts / highest : 0;
  return lines.map((value, j) => scale * value + backgroundAt(instrument, q[j]));
}
