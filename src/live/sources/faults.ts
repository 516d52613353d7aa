import { systemCodeOf } from '../../common/errors.js';
import { SourceFault } from '../channel.js';

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection broke',
  ENOTFOUND: 'its host name is unknown',
  EAI_AGAIN: 'its host name cannot be looked up',
  EHOSTUNREACH: 'its host cannot be reached',
  ENETUNREACH: 'its network cannot be reached',
  ETIMEDOUT: 'its host does not answer',
  EADDRINUSE: 'another program has its port',
  EADDRNOTAVAIL: 'its address is not one of this machine',
  ENODEV: 'no interface has a route for its multicast group',
  ENOENT: 'it does not exist',
  EISDIR: 'it is a folder',
  EACCES: 'this user may not read it',
  Z_DATA_ERROR: 'its gzip data is damaged',
  Z_BUF_ERROR: 'its gzip data is cut short',
  ENOSPC: 'the disk of the data folder is full',
};

/** Turns any error into a SourceFault. Only the error's code is used, because its message may quote the URL. */
export function faultOf(error: unknown): SourceFault {
  if (error instanceof SourceFault) return error;
  const code = systemCodeOf(error) ?? (error instanceof Error ? error.name : 'an unknown error');
  return new SourceFault(CAUSES[code] ?? `it failed with ${code}`);
}
