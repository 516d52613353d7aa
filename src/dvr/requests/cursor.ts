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

  /** Moves past as many as there are, up to `count`. */
  next(count: number): Entry[] {
    const passed = this.entries.slice(this.position, this.position + Math.max(0, count));
    this.position += passed.length;
    return passed;
  }

  /** They come in the list's order too. */
  previous(count: number): Entry[] {
    const passed = this.entries.slice(Math.max(0, this.position - Math.max(0, count)), this.position);
    this.position -= passed.length;
    return passed;
  }

  /** -1 if it is not in the list. */
  positionOf(id: string): number {
    return this.entries.findIndex((entry) => entry.id === id);
  }

  /** 0 is the beginning, and the list's length its end. */
  moveTo(position: number): void {
    if (position >= 0 && position <= this.entries.length) return void (this.position = position);
    throw new AppError('BAD_REQUEST', `The list has positions 0 to ${this.entries.length}, and not ${position}.`);
  }
}
