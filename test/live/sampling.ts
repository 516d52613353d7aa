import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeFile } from '../support/checker/decode.js';
import { pesStartOf, splitPackets } from '../support/recordings/packets.js';
import { tempFolder } from '../support/temp.js';

/** Takes some pictures from a stream that may have no end, and decodes them. */
export async function firstSeconds(url: string, headers = {}, pictures = 50) {
  const response = await fetch(url, { headers });
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
  const chunks: Uint8Array[] = [];
  const isPicture = (packet: Buffer) => pesStartOf(packet) && packet.includes(Buffer.from([0, 0, 1, 0xe0]));
  for await (const chunk of response.body) {
    chunks.push(chunk);
    if (splitPackets(Buffer.concat(chunks)).filter(isPicture).length > pictures) break;
  }
  const path = join(tempFolder('sample'), 'sample.ts');
  await writeFile(path, splitPackets(Buffer.concat(chunks)));
  const { video, audio } = await decodeFile(path);
  return { numbers: video.numbers, codecs: [video, ...audio].map(({ info }) => info.codec_name) };
}
