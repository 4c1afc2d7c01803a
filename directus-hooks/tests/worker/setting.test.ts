import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { WorkerClient } from '../../src/worker/client.js';

const REQUEST = { method: 'GET', path: '/', timeoutMs: 20_000 } as const;

function folder(): string {
  const path = mkdtempSync(join(tmpdir(), 'driftstop-'));
  onTestFinished(() => {
    rmSync(path, { recursive: true });
  });
  return path;
}

/** A worker that answers with the header that it was sent. */
async function echoingWorker(): Promise<string> {
  const server = createServer((request, response) => {
    response.end(JSON.stringify(request.headers.authorization));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return `http://127.0.0.1:${String((server.address() as AddressInfo).port)}`;
}

test('the secret comes from DRIFTSTOP_SECRET_FILE, without its line end', async () => {
  const file = join(folder(), 'secret');
  writeFileSync(file, '007,a\r\n');
  const client = new WorkerClient({
    DRIFTSTOP_WORKER_URL: await echoingWorker(),
    DRIFTSTOP_SECRET: 'older',
    DRIFTSTOP_SECRET_FILE: file,
  });
  expect((await client.send(REQUEST)).body).toBe('Bearer 007,a');
});

test('a file that cannot be read is named, and nothing is sent', async () => {
  const client = new WorkerClient({
    DRIFTSTOP_WORKER_URL: await echoingWorker(),
    DRIFTSTOP_SECRET_FILE: join(folder(), 'missing'),
  });
  await expect(client.send(REQUEST)).rejects.toThrow('DRIFTSTOP_SECRET_FILE');
});
