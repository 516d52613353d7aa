import { createHash, randomBytes } from 'node:crypto';
import { AppError } from '../common/errors.js';
import type { Database } from '../database/database.js';
import { newId, Records } from '../database/records.js';
import type { Actor, Permission } from './actor.js';

/** A program that uses the API with a named token and its own permissions. The term is OCAP's. */
export interface Application extends Actor {
  organization: string;
  permissions: Permission[];
  tokenHash: string;
}

/** The token is random and long, so a plain hash is as good as a slow one. */
const hashOf = (token: string): string => createHash('sha256').update(token).digest('hex');

export class Applications {
  private readonly records: Records<Application>;

  constructor(database: Database) {
    this.records = new Records(database, 'applications');
  }

  get all(): Application[] {
    return this.records.all;
  }

  /** Only a hash of the token is stored, so the token can be shown just this once. */
  create(details: Omit<Application, 'id' | 'tokenHash'>): { application: Application; token: string } {
    if (this.all.some(({ name }) => name === details.name)) {
      throw new AppError(
        'ALREADY_EXISTS',
        `An application named "${details.name}" already exists. Revoke it, or choose another name.`,
      );
    }
    const token = randomBytes(32).toString('base64url');
    return { application: this.records.save({ ...details, id: newId(), tokenHash: hashOf(token) }), token };
  }

  revoke(id: string): void {
    const application = this.records.get(id);
    if (application) return this.records.delete(application);
    throw new AppError('APPLICATION_NOT_FOUND', `No application has the id "${id}". GET /api/applications lists them.`);
  }

  withToken(token: string | undefined): Application | undefined {
    const hash = token && hashOf(token);
    return hash ? this.all.find(({ tokenHash }) => tokenHash === hash) : undefined;
  }
}
