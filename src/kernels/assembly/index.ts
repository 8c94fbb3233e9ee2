// The WebAssembly kernels, in AssemblyScript. All threads share one memory, so a kernel keeps no static data and
// allocates nothing: it works on the addresses that it is given.
export * from './decode';
export * from './remap';
