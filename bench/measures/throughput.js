/** Bytes a second over loopback, as wrk receives them, against nginx with one worker and sendfile. */
import { chmodSync, linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { atLeast, mediansInTurn } from '../figures.js';
import { excerpt, libraryOf, scratchFolder } from '../media.js';
import { freePort, run, start } from '../processes.js';
import { fetchBytes, load, playThrough, serve } from '../product.js';

const ROUNDS = 3;
const ROUND_SEC = 4;

/** @type {(root: string, port: number) => string} */
const nginxSettings = (root, port) => `
  daemon off; master_process off; worker_processes 1; pid "${root}/pid"; error_log stderr;
  events {}
  http {
    access_log off; sendfile on; keepalive_requests 1000000;
    ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path "${root}";`).join(' ')}
    server { listen 127.0.0.1:${port}; root "${root}"; }
  }`;

/** @type {(origin: string, paths: string[], connections: number) => Promise<number>} */
async function megabytesPerSec(origin, paths, connections) {
  const script = join(scratchFolder(), 'paths.lua');
  const lines = [
    `local paths, n = {${paths.map((path) => JSON.stringify(path))}}, 0`,
    'function request() n = n + 1; return wrk.format("GET", paths[n % #paths + 1]) end',
    'function done(all) print("RESULT", all.bytes / all.duration, all.errors.status + all.errors.read) end',
  ];
  writeFileSync(script, lines.join('\n'));
  const report = await run('wrk', ['-t1', `-c${connections}`, `-d${ROUND_SEC}s`, '-s', script, origin]);
  const [, rate, failures] = /RESULT\s+(\S+)\s+(\d+)/.exec(report) ?? [];
  if (failures !== '0') throw new Error(`Requests to ${origin} failed:\n${report}`);
  return Number(rate);
}

export async function serving() {
  const path = await excerpt(60);
  const server = await serve(libraryOf(path));
  const stream = await server.streamOf();
  const root = scratchFolder();
  const port = await freePort();
  chmodSync(root, 0o755);
  const pathOf = (url = '') => url.slice(new URL(url).origin.length);
  const fileOf = (url = '') => {
    const file = join(root, new URL(url).pathname);
    mkdirSync(dirname(file), { recursive: true });
    return file;
  };
  const segmentsOf = async (manifest = '') => {
    const [urls] = await load(stream, manifest);
    for (const [i, bytes] of (await playThrough([urls])).entries()) writeFileSync(fileOf(urls[i]), bytes);
    return urls.map(pathOf);
  };
  const fragments = await segmentsOf('master.m3u8');
  const transport = await segmentsOf('ts.m3u8');
  linkSync(path, fileOf(`${stream}/native.ts`));
  writeFileSync(join(root, 'nginx.conf'), nginxSettings(root, port));
  const nginx = start('nginx', ['-e', 'stderr', '-c', join(root, 'nginx.conf')]);
  const origins = [new URL(stream).origin, `http://127.0.0.1:${port}`];
  await nginx.until(() => fetchBytes(origins[1] + fragments[0]).catch(() => undefined));
  await server.quiet(4500);

  const compare = (paths = [''], connections = 0) =>
    mediansInTurn(ROUNDS, ...origins.map((origin) => () => megabytesPerSec(origin, paths, connections)));
  const figures = [
    atLeast('Cached fMP4 segments, 32 connections, against nginx', 'MB/s', await compare(fragments, 32), 0.6),
    atLeast('Cached TS segments, the same', 'MB/s', await compare(transport, 32), 0.6),
    atLeast(
      '`native.ts`, 4 connections, against nginx',
      'MB/s',
      await compare([pathOf(`${stream}/native.ts`)], 4),
      0.5,
    ),
  ];
  await Promise.all([server.stop(), nginx.stop()]);
  return figures;
}
