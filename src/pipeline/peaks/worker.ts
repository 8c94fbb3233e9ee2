import { peakOfCut } from '../../peaks/cuts.js';
import { type FindSettings, findPeaks } from '../../peaks/find.js';
import type { FramePeaks } from '../../peaks/peak.js';
import { FrameMaker, type Source, type StoredFrame } from './source.js';

export interface Setup {
  source: Source;
  settings: FindSettings;
}

export function createWorker({ source, settings }: Setup): (stored: StoredFrame) => FramePeaks {
  const maker = new FrameMaker(source);
  const { product, wavelength = Number.NaN, conversion } = source;
  return (stored) => {
    const found = findPeaks(maker.layout, maker.make(stored), settings);
    return {
      ...found,
      ...(maker.layout.isProfile && product !== 'radial' && { qMin: Number.NaN, qMax: Number.NaN }),
      peaks: found.peaks.map((peak) => peakOfCut(peak, product, settings)),
      frame: stored.frame,
      wavelength,
      ai: stored.ai,
      criticalAngle: conversion?.surface.criticalAngle ?? Number.NaN,
      time: stored.time,
    };
  };
}
