/** A failure that the user can act on. Its message names the file, the cause and the remedy. */
export class GidError extends Error {
  override name = 'GidError';
}

/** Options that are wrong, missing or at odds with each other. */
export class UsageError extends GidError {
  override name = 'UsageError';
}

export function fileError(path: string, cause: string, remedy: string): GidError {
  return new GidError(`${path}: ${cause}. ${remedy}.`);
}

const SYSTEM_CAUSES: Record<string, [cause: string, remedy: string]> = {
  ENOENT: ['no such file or folder', 'Check the path'],
  ENOTDIR: ['a part of the path is not a folder', 'Check the path'],
  EISDIR: ['this is a folder', 'Name a file'],
  EACCES: ['permission denied', 'Check the permissions of the file and its folder'],
  EPERM: ['permission denied', 'Check the permissions of the file and its folder'],
  EROFS: ['the file system is read-only', 'Choose another folder'],
  ENOSPC: ['the disk is full', 'Free some space and run again'],
  EDQUOT: ['the disk quota is used up', 'Free some space and run again'],
  EFBIG: ['the file would exceed the size that the system allows', 'Raise the limit or choose another disk'],
  ENAMETOOLONG: ['the name is too long', 'Shorten it'],
  EIO: ['the disk reported an error', 'Check the disk or the network mount'],
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** Turns an error of the operating system into one for the user. Other errors pass unchanged. */
export function explain(error: unknown, path?: string): unknown {
  const known = SYSTEM_CAUSES[errorCode(error) ?? ''];
  const file = path ?? (error as NodeJS.ErrnoException | undefined)?.path;
  return known && file !== undefined ? fileError(file, ...known) : error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
