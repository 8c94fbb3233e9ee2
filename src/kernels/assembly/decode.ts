// Decoders of frame data. None trusts its input: each checks every length, and writes only within its output.
export { decodeByteOffset } from './byte-offset';
export { decodeLz4, decodeLzf, decodeLzw } from './lempel-ziv';
export { decodeBitshuffle, unshuffleBytes } from './shuffle';
