import { AppError } from '../../common/errors.js';

/** OCAP's RecordingListIterator: a place between two entries of a list that never changes. */
export class Cursor<Entry extends { id: string }> {
  position = 0;

  constructor(readonly entries: readonly Entry[]) {}

  get hasNext(): boolean {
    return this.position < this.entries.length;
  }

  get hasPrevious(): boolean {
    return this.position > 0;
  }

  /** Moves forward past up to `count` entries, and returns them. */
  next(count: number): Entry[] {
    const passed = this.entries.slice(this.position, this.position + Math.max(0, count));
    this.position += passed.length;
    return passed;
  }

  /** Moves back past up to `count` entries, and returns them in the list's own order. */
  previous(count: number): Entry[] {
    const passed = this.entries.slice(Math.max(0, this.position - Math.max(0, count)), this.position);
    this.position -= passed.length;
    return passed;
  }

  /** The position of the entry with this id, or -1 if it is not in the list. */
  positionOf(id: string): number {
    return this.entries.findIndex((entry) => entry.id === id);
  }

  /** Position 0 is the beginning of the list, and the list's length is its end. */
  moveTo(position: number): void {
    const isInList = position >= 0 && position <= this.entries.length;
    if (!isInList)
      throw new AppError('BAD_REQUEST', `The list has positions 0 to ${this.entries.length}, and not ${position}.`);
    this.position = position;
  }
}
