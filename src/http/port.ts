import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { AppError, messageOf, systemCodeOf } from '../common/errors.js';

export function cannotListen(port: number, flag: string, cause: unknown): AppError {
  const faults: Partial<Record<string, string>> = {
    EADDRINUSE: `is in use, perhaps by Hearthcast itself. Stop that program, or choose another with ${flag}.`,
    EACCES: `is not open to this user. Choose one from 1024 up with ${flag}.`,
  };
  const otherwise = `cannot be opened (${messageOf(cause)}). Give --host an address of this machine.`;
  return new AppError('CANNOT_LISTEN', `Port ${port} ${faults[systemCodeOf(cause) ?? ''] ?? otherwise}`, { cause });
}

/**
 * Opens the port and closes it again. Returns the address that the port was opened on. Without a host, that is the IPv6
 * wildcard address if the machine has IPv6.
 */
export async function tryPort(port: number, host: string | undefined, flag: string): Promise<string> {
  const server = createServer().listen({ port, host });
  await once(server, 'listening').catch((error: unknown) => Promise.reject(cannotListen(port, flag, error)));
  const { address } = server.address() as AddressInfo;
  // The close is not awaited, so that a client that has just connected cannot hold up the start.
  server.close();
  return address;
}
