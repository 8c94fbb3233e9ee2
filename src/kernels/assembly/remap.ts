export function remapPending(): void {}
