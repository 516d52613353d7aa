import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import ipaddr from 'ipaddr.js';
import { isRtp, RtpReorderer } from './rtp.js';

/** The size of the receive buffer, enough for a second of HD. The system may grant less. */
const SOCKET_BUFFER_BYTES = 4 * 1024 * 1024;
/** A UDP sender cannot be made to wait, so datagrams are dropped while this much is unread. */
const MAX_BACKLOG_BYTES = 32 * 1024 * 1024;

/**
 * Receives bare or RTP datagrams at the URL's address, which is one of this machine's or a multicast group. `SENDER@`
 * before a group limits it to that sender. `?localaddr=` picks the interface, which is otherwise that of `host`.
 */
export async function* receiveUdp(url: URL, host: string | undefined, signal: AbortSignal): AsyncGenerator<Buffer> {
  const named = url.hostname.replace(/^\[|\]$/g, '');
  const isGroup = ipaddr.isValid(named) && ipaddr.parse(named).range() === 'multicast';
  const type = named.includes(':') ? 'udp6' : 'udp4';
  const own =
    url.searchParams.get('localaddr') ?? (type === 'udp4' && ipaddr.IPv4.isValid(host ?? '') ? host : undefined);
  // A socket bound to every address would also get other groups on this port. Windows allows no other binding.
  const address = isGroup ? (process.platform === 'win32' ? undefined : named) : named === '0.0.0.0' ? own : named;
  const socket = createSocket({ type, reuseAddr: isGroup, recvBufferSize: SOCKET_BUFFER_BYTES });
  const received = new PassThrough({ signal, highWaterMark: MAX_BACKLOG_BYTES / 2 }).on('error', () => undefined);
  const rtp = new RtpReorderer();
  socket.on('error', (error) => received.destroy(error));
  socket.on('message', (datagram) => {
    if (received.writableNeedDrain || received.destroyed) return;
    for (const payload of isRtp(datagram) ? rtp.push(datagram) : [datagram]) received.write(payload);
  });
  try {
    await once(socket.bind(Number(url.port), address), 'listening', { signal });
    if (isGroup && url.username) socket.addSourceSpecificMembership(url.username, named, own);
    else if (isGroup) socket.addMembership(named, own);
    yield* received;
  } finally {
    socket.close();
  }
}
