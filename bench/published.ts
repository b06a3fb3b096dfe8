// Counts the requests a second for a published file beside static file servers, and times an edit until it is live.
// It needs wrk and nginx. Usage: npm run bench:published
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { freePort } from '../src/embedded/ports.js';
import { startStack } from '../src/embedded/stack.js';
import { importCatalogs } from '../src/import/import-catalogs.js';
import { prepareSite } from '../src/operations/prepare-site.js';
import { createSaved } from '../src/requests/saved.js';
import { pause } from '../src/support/time.js';
import { CLI, Lab, median, seconds, show } from './speed/lab.js';

const SECONDS = process.env.SECONDS_EACH ?? '3';
const ROUNDS = Number(process.env.ROUNDS ?? 3);
const KEYS = 1000;
const FILE = 'de/app.json';
const EXPRESS = `import express from 'express';
  express().use(express.static(process.argv[1])).listen(process.argv[2], '127.0.0.1');`;

const dir = mkdtempSync(join(tmpdir(), 'bench-published-'));
const children: ChildProcess[] = [];

function start(command: string, args: string[], env: NodeJS.ProcessEnv): void {
  children.push(spawn(command, args, { env, stdio: ['ignore', 'ignore', 'inherit'] }));
}

function writeTree(edit: string): string {
  for (const language of ['en', 'de']) {
    const texts = Array.from({ length: KEYS }, (_, n) => [
      `key${n}`,
      `Sentence ${n * 7919} for {{name}} in ${language}`,
    ]);
    mkdirSync(join(dir, 'tree', language), { recursive: true });
    const content = { ...Object.fromEntries(texts), edited: language === 'de' ? edit : 'Text' };
    writeFileSync(join(dir, 'tree', language, 'app.json'), JSON.stringify(content));
  }
  return join(dir, 'tree');
}

async function waitForText(url: string, wanted: string): Promise<string> {
  for (const end = performance.now() + 60_000; performance.now() < end; await pause(20)) {
    const text = await fetch(url).then(
      (response) => response.text(),
      () => '',
    );
    if (text.includes(wanted)) return text;
  }
  throw new Error(`${url} never held ${wanted}.`);
}

/** Gives both servers the same bytes, and nginx a copy that is already compressed. */
async function startStaticServers(lab: Lab, text: string): Promise<{ nginx: string; express: string }> {
  const root = join(dir, 'static');
  mkdirSync(root);
  chmodSync(dir, 0o755);
  writeFileSync(join(root, 'app.json'), text);
  writeFileSync(join(root, 'app.json.gz'), gzipSync(text));
  const [nginx, express] = [await freePort(), await freePort()];
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${dir}/nginx;`,
  );
  writeFileSync(
    join(dir, 'nginx.conf'),
    `daemon off; worker_processes 1; pid ${dir}/nginx.pid; events {}
     http { access_log off; sendfile on; tcp_nopush on; gzip_static on; open_file_cache max=10; ${folders.join(' ')}
            server { listen 127.0.0.1:${nginx}; root ${root}; } }`,
  );
  start('nginx', ['-e', 'stderr', '-c', join(dir, 'nginx.conf')], { PATH: `${process.env.PATH}:/usr/sbin` });
  start(process.execPath, ['--input-type=module', '-e', EXPRESS, root, String(express)], lab.env);
  return { nginx: `http://127.0.0.1:${nginx}/app.json`, express: `http://127.0.0.1:${express}/app.json` };
}

async function requestsPerSecond(lab: Lab, url: string, encoding: string): Promise<number> {
  const report = await lab.run('wrk', [
    '-t1',
    '-c32',
    `-d${SECONDS}s`,
    '-H',
    `Accept-Encoding: ${encoding}`,
    url,
  ]);
  if (/Non-2xx|Socket errors/.test(report)) throw new Error(report);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(report)?.[1]);
}

/** The servers take turns, so that a slow moment of the machine does not fall on one alone. */
async function compare(lab: Lab, encoding: string, urls: Record<string, string>): Promise<void> {
  const servers = Object.entries(urls).map(([name, url]) => ({ name, url, rates: [] as number[] }));
  for (const { url } of servers) await waitForText(url, 'edited');
  for (let round = 0; round < ROUNDS; round++)
    for (const { url, rates } of servers) rates.push(await requestsPerSecond(lab, url, encoding));
  const ours = median(servers[0]?.rates ?? []);
  for (const { name, rates } of servers)
    show(
      `${name}, ${encoding}`,
      `${Math.round(median(rates))} a second; ours is ${(ours / median(rates)).toFixed(2)} of it`,
    );
}

async function measure(lab: Lab): Promise<void> {
  const edit = (text: string): Promise<unknown> =>
    importCatalogs(lab.primary, { path: writeTree(text), project: 'app' });
  await edit('Edit 0');
  const port = await freePort();
  start(process.execPath, [CLI, 'serve', '--port', String(port)], lab.env);
  const { publicUrl } = await createSaved(lab.primary, {
    name: 'app',
    project: 'app',
    format: 'i18next',
    publish: true,
  });
  const serve = `http://127.0.0.1:${port}/published/${publicUrl?.split('/').at(-1)}/${FILE}`;
  const times: number[] = [];
  let text = '';
  await lab.withWorker(
    async () => {
      await waitForText(serve, 'Edit 0');
      for (let n = 1; n <= 3 * ROUNDS; n++) {
        // Edits must fall at every point of the second for which `serve` keeps a pointer.
        await pause((n * 370) % 1000);
        await edit(`Edit ${n}`);
        times.push(await seconds(async () => (text = await waitForText(serve, `Edit ${n}`))));
      }
    },
    { REUSE_ARCHIVES: 'true' },
  );
  show(
    'from the end of an import until it is served',
    `${median(times).toFixed(1)} s, at most ${Math.max(...times).toFixed(1)} s`,
  );
  show('the file', `${Buffer.byteLength(text)} bytes, ${gzipSync(text).length} with gzip`);
  const { nginx, express } = await startStaticServers(lab, text);
  await compare(lab, 'gzip', { serve, nginx });
  await compare(lab, 'identity', { serve, nginx, 'express.static': express });
}

const stack = await startStack({ dir: join(dir, 'stack') });
const lab = new Lab(stack, ROUNDS);
try {
  await prepareSite(lab.env);
  await measure(lab);
} finally {
  await Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
  await lab.primary.close();
  await stack.stop();
  rmSync(dir, { recursive: true, force: true });
}
