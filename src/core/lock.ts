// One writer at a time for a file, across processes and machines. The lock is a file beside it that names its holder.
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from './context.js';
import { errorCode, explain, fileError, type GidError } from './errors.js';

const HEARTBEAT_MS = 2000;
/** A holder on another machine counts as dead after so long without a heartbeat. */
const SILENCE_MS = 120_000;
/** A lock that names nobody was left between its creation and its first write. */
const UNSIGNED_MS = 3000;
const POLL_MS = 15;
const NOTICE_MS = 3000;

interface Holder {
  pid: number;
  /** Where that pid means something. */
  host: string;
  /** Tells a process from a later one with the same pid. */
  started?: string;
  token: string;
}

function readQuietly(read: () => string): string | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Containers may share a host name without sharing pids. */
const thisHost = (): string => `${hostname()} ${readQuietly(() => fs.readlinkSync('/proc/self/ns/pid')) ?? ''}`.trim();

function processStatus(pid: number): { state: string; started: string } | undefined {
  const fields = readQuietly(() => fs.readFileSync(`/proc/${pid}/stat`, 'latin1'))
    ?.replace(/^.*\) /s, '')
    .split(' ');
  return fields && { state: fields[0], started: fields[19] };
}

function isAlive({ pid, started }: Holder): boolean {
  const status = processStatus(pid);
  if (status) return status.state !== 'Z' && (started === undefined || status.started === started);
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

function holderOf(content: string): Holder | undefined {
  try {
    const holder: Holder = JSON.parse(content);
    return holder.pid > 0 ? holder : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the lock's holder is dead. Silence is timed on this machine's clock, since that of a file server may differ. */
function isStale(path: string, watched: Map<string, number>): boolean {
  const content = readQuietly(() => fs.readFileSync(path, 'utf8'));
  const status = fs.statSync(path, { throwIfNoEntry: false });
  if (content === undefined || !status) return false;
  const holder = holderOf(content);
  if (holder?.host === thisHost()) return !isAlive(holder);
  const state = `${path} ${status.ino} ${status.mtimeMs} ${content}`;
  if (!watched.has(state)) watched.set(state, performance.now());
  const silence = performance.now() - (watched.get(state) as number);
  const isOld = Date.now() - status.mtimeMs > SILENCE_MS;
  return holder ? silence > (isOld ? 5 * HEARTBEAT_MS : SILENCE_MS) : silence > UNSIGNED_MS;
}

function create(path: string, signature: string): boolean {
  let file: number;
  try {
    file = fs.openSync(path, 'wx');
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
  try {
    fs.writeFileSync(file, signature);
    return true;
  } catch (error) {
    fs.rmSync(path, { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

/** Takes the lock, or clears it for the next try if it is stale. */
function tryLock(path: string, signature: string, watched: Map<string, number>): boolean {
  if (create(path, signature)) return true;
  // Only the holder of a second lock may clear a stale one, or two waiters could each clear the other's new lock.
  const guard = `${path}.clearing`;
  if (isStale(path, watched) && tryLock(guard, signature, watched)) {
    if (isStale(path, watched)) fs.rmSync(path, { force: true });
    fs.rmSync(guard, { force: true });
  }
  return false;
}

export interface Lock {
  /** Throws if another process has taken the lock for stale. Call it before each change that others can see. */
  confirm(): void;
  release(): void;
}

/** Waits for as long as a living process holds the lock. */
export async function lockFile(file: string, context: Context = {}): Promise<Lock> {
  const path = `${file}.lock`;
  const me: Holder = {
    pid: process.pid,
    host: thisHost(),
    started: processStatus(process.pid)?.started,
    token: randomUUID(),
  };
  const signature = JSON.stringify(me);
  const watched = new Map<string, number>();
  let noticeAt = performance.now() + NOTICE_MS;
  const stopped = (cause: string): GidError => fileError(file, cause, 'Run the command again');
  try {
    while (!tryLock(path, signature, watched)) {
      if (context.signal?.aborted) throw stopped('stopped while another process was writing it');
      if (performance.now() > noticeAt) {
        noticeAt = Infinity;
        context.notice?.(`Waiting for another process that is writing ${file} (see ${path}).`);
      }
      await sleep(POLL_MS * (0.5 + Math.random()));
    }
  } catch (error) {
    throw explain(error, file);
  }
  const isMine = (): boolean => readQuietly(() => fs.readFileSync(path, 'utf8')) === signature;
  const heartbeat = setInterval(() => fs.utimes(path, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref();
  return {
    confirm() {
      if (!isMine()) throw stopped('another process took over its lock');
    },
    release() {
      clearInterval(heartbeat);
      if (isMine()) fs.rmSync(path, { force: true });
    },
  };
}
