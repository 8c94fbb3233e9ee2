export * from './area';
export * from './interpolate';
export * from './prepare';
