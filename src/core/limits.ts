/** Sizes that are refused before anything is allocated. Each is well above real use. */
export const LIMITS = {
  framePixels: 2 ** 27,
  gridBins: 2 ** 26,
  decompressedBytes: 2 ** 31 - 1,
  textBytes: 2 ** 28,
  yamlBytes: 2 ** 24,
  yamlDepth: 64,
  yamlAliases: 1000,
} as const;
