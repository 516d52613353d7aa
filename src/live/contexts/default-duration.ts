import type { Database } from '../../database/database.js';
import { preference, type Preference } from '../../database/preferences.js';

const AT_FIRST_SEC = 30 * 60;
const REMEMBERED = 3;

/**
 * How far a viewer can rewind by default: the largest of the last three different minimums that anyone has asked for.
 * The default thus follows what the household wants, and can shrink again.
 */
export class DefaultDuration {
  private readonly stored: Preference<number[]>;
  private latest: number[];

  constructor(database: Database) {
    this.stored = preference(database, 'timeShiftMinimums');
    this.latest = this.stored.get() ?? [];
  }

  get sec(): number {
    return this.latest.length > 0 ? Math.max(...this.latest) : AT_FIRST_SEC;
  }

  note(minimumSec: number): void {
    if (minimumSec === 0) return;
    this.latest = [...this.latest.filter((sec) => sec !== minimumSec), minimumSec].slice(-REMEMBERED);
    this.stored.set(this.latest);
  }
}
