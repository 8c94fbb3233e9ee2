export function decodePending(): void {}
