// The entry point of every worker thread.
import { parentPort, workerData } from 'node:worker_threads';
import { type Request, serve } from './worker-protocol.js';

const answer = serve(import(workerData as string));
parentPort?.on('message', async (request: Request) => parentPort?.postMessage(await answer(request)));
