/** People who seek at random and often walk away. Every different segment that they are given is kept. */
import { createHash, randomInt } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFolder } from '../media.js';

const SEGMENT_MS = 2000;
const HANG_MS = 90_000;
const RENDITION = '144p';

/** @type {<T>(choices: T[]) => T} */
export const anyOf = (choices) => choices[randomInt(choices.length)];

export class Crowd {
  /** Requests, by how they ended. @type {Record<string, number>} */
  outcomes = {};
  /** The files of the segments, each with its init segment, by kind. @type {Record<string, Set<string>>} */
  kept = { video: new Set(), audio: new Set(), ts: new Set() };
  delivered = 0;
  #folder = scratchFolder();
  #url;

  /** @param {string} url */
  constructor(url) {
    this.#url = url;
  }

  /** @type {(viewer: number, endMs: number) => Promise<void>} */
  async watch(viewer, endMs) {
    while (Date.now() < endMs) {
      await sleep(randomInt(3000));
      await this.#visit(viewer, endMs).catch((error) => {
        if (!error.isCounted) throw error;
      });
    }
  }

  /** @type {(viewer: number, endMs: number) => Promise<void>} */
  async #visit(viewer, endMs) {
    const isLive = randomInt(3) === 0;
    const { items } = JSON.parse(String(await this.#get(viewer, isLive ? '/api/channels' : '/api/items')));
    if (items.length === 0) return;
    const stream = `/stream/${anyOf(items).id}`;
    const videoAndAudio = { video: `${RENDITION}/index.m3u8`, audio: 'audio1/index.m3u8' };
    const playlists = Object.entries(randomInt(3) === 0 ? { ts: `${RENDITION}/ts.m3u8` } : videoAndAudio);
    // Half of those on a channel are at its live point.
    const share = isLive && randomInt(2) ? 1 : Math.random();
    const count = randomInt(1, 8);
    const plays = playlists.map(([kind, path]) => this.#play(viewer, kind, `${stream}/${path}`, share, count, endMs));
    for (const play of await Promise.allSettled(plays)) if (play.status === 'rejected') throw play.reason;
  }

  /** @type {(viewer: number, kind: string, path: string, share: number, count: number, endMs: number) => Promise<void>} */
  async #play(viewer, kind, path, share, count, endMs) {
    const folder = path.replace(/[^/]*$/, '');
    const playlist = String(await this.#get(viewer, path));
    const [, initName] = /EXT-X-MAP:URI="(.*?)"/.exec(playlist) ?? [];
    const init = initName ? await this.#get(viewer, folder + initName) : Buffer.alloc(0);
    const names = playlist.match(/^[^#\n].*/gm) ?? [];
    for (const name of names.slice(Math.floor(share * (names.length - 1))).slice(0, count)) {
      if (Date.now() > endMs) return;
      const leavesAfterMs = randomInt(8) === 0 ? randomInt(300) : undefined;
      const [bytes] = await Promise.all([this.#get(viewer, folder + name, leavesAfterMs), sleep(SEGMENT_MS)]);
      const file = join(this.#folder, createHash('sha1').update(bytes).digest('hex'));
      if (!this.kept[kind].has(file)) writeFileSync(file, Buffer.concat([init, bytes]));
      this.kept[kind].add(file);
      this.delivered++;
    }
  }

  /** @type {(viewer: number, path: string, leavesAfterMs?: number) => Promise<Buffer>} */
  async #get(viewer, path, leavesAfterMs) {
    const options = {
      headers: { 'user-agent': `viewer ${viewer}` },
      signal: AbortSignal.timeout(leavesAfterMs ?? HANG_MS),
    };
    let outcome = 'OK';
    let body = Buffer.alloc(0);
    try {
      const reply = await new Promise((resolve, reject) => get(this.#url + path, options, resolve).on('error', reject));
      body = Buffer.concat(await reply.toArray());
      if (reply.statusCode !== 200) outcome = JSON.parse(String(body)).code;
    } catch {
      outcome = !options.signal.aborted ? 'BROKEN_CONNECTION' : leavesAfterMs === undefined ? 'HUNG' : 'WALKED_AWAY';
    }
    this.outcomes[outcome] = (this.outcomes[outcome] ?? 0) + 1;
    if (outcome === 'OK') return body;
    throw Object.assign(new Error(outcome), { isCounted: true });
  }
}
