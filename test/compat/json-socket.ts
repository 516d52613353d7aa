import { once } from 'node:events';
import { connect, type NetConnectOpts } from 'node:net';

/** The end of the first whole JSON object in `text`, or 0. Kodi puts nothing between one object and the next. */
function endOfFirstObject(text: string): number {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\]|\\.)*(?:"|$)|[{}]/g)) {
    if (token === '{') depth++;
    if (token === '}' && --depth === 0) return index + 1;
  }
  return 0;
}

/** Sends one request to a player, and gives the first message that `isAnswer`. Others are events, and are passed over. */
export async function askOverSocket(address: NetConnectOpts, request: object, isAnswer: (message) => boolean) {
  const socket = connect(address).setEncoding('utf8');
  await once(socket, 'connect');
  socket.write(`${JSON.stringify(request)}\n`);
  let received = '';
  for await (const text of socket) {
    received += text;
    for (let end = endOfFirstObject(received); end > 0; end = endOfFirstObject(received)) {
      const message = JSON.parse(received.slice(0, end));
      if (isAnswer(message)) return message;
      received = received.slice(end);
    }
  }
  throw new Error(`The player hung up before it answered ${JSON.stringify(request)}.`);
}
