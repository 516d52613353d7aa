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

/** Opens the port and closes it again. Gives the address that it was opened on: without a host, IPv6's if there is one. */
export async function tryPort(port: number, host: string | undefined, flag: string): Promise<string> {
  const server = createServer().listen({ port, host });
  await once(server, 'listening').catch((error: unknown) => Promise.reject(cannotListen(port, flag, error)));
  const { address } = server.address() as AddressInfo;
  // Anyone who connected in this instant must not hold the start up.
  server.close();
  return address;
}
