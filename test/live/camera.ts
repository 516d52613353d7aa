/** Just enough of an RTSP server, since ffmpeg has none. It sends a transport stream in RTP, over the same connection. */
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';

const DESCRIPTION = [
  'v=0',
  's=Camera',
  'c=IN IP4 127.0.0.1',
  't=0 0',
  'm=video 0 RTP/AVP 33',
  'a=control:one',
  '',
].join('\r\n');

type Play = (send: (bytes: Buffer) => boolean) => unknown;

export async function startCamera(play: Play, inRtp: (payload: Buffer, sequence: number) => Buffer) {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    let sequence = 0;
    const send = (bytes: Buffer) => {
      for (let at = 0; at < bytes.length; at += 1316) {
        const packet = inRtp(bytes.subarray(at, at + 1316), sequence++);
        socket.write(Buffer.concat([Buffer.from([0x24, 0, packet.length >> 8, packet.length]), packet]));
      }
      return !socket.destroyed;
    };
    sockets.add(socket.on('error', () => undefined));
    socket.on('data', (request) => {
      const [, method, number] = /([A-Z_]+) rtsp:.*CSeq: (\d+)/s.exec(String(request)) ?? [];
      if (!method) return;
      const body = method === 'DESCRIBE' ? DESCRIPTION : '';
      const transport = method === 'SETUP' ? ['Transport: RTP/AVP/TCP;unicast;interleaved=0-1'] : [];
      const head = ['RTSP/1.0 200 OK', `CSeq: ${number}`, 'Session: 1', ...transport, `Content-Length: ${body.length}`];
      socket.write([...head, '', body].join('\r\n'));
      if (method === 'PLAY') play(send);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `rtsp://127.0.0.1:${(server.address() as AddressInfo).port}/camera`,
    close: () => {
      server.close();
      return sockets.forEach((socket) => socket.destroy());
    },
  };
}
