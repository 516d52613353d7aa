// Runs on a test's machine. Prints each SSDP datagram that reaches it as a line of JSON, and sends those that it is given.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

const GROUP = '239.255.255.250';
const [own] = process.argv.slice(2);

async function open(port, address, label) {
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  socket.on('message', (datagram, { address: from }) => {
    const [first, ...lines] = String(datagram).trim().split('\r\n');
    const headers = Object.fromEntries(lines.map((line) => line.split(/: ?(.*)/, 2)));
    console.log(JSON.stringify({ label, first, from, ...headers }));
  });
  await once(socket.bind(port, address), 'listening');
  socket.setMulticastInterface(own);
  socket.setMulticastLoopback(false);
  return socket;
}

(await open(1900, GROUP, 'group')).addMembership(GROUP, own);
console.log('{"label":"ready"}');
for await (const line of createInterface(process.stdin)) {
  const { label, text, from = own, to = GROUP } = JSON.parse(line);
  (await open(0, from, label)).send(text, 1900, to);
}
