/** Radians in a degree. */
export const DEGREE = Math.PI / 180;

/** h·c in keV·Å, from the SI's defining constants: λ = HC / E. */
export const HC = 12.398419843320026;

/** The full width at half maximum of a Gaussian, in standard deviations. */
export const FWHM_PER_SIGMA = 2 * Math.sqrt(2 * Math.LN2);

/** 1 g/cm³ in g/mol per Å³: Avogadro's number over 10²⁴. */
export const AVOGADRO = 0.602214076;
