/** Runs tasks one at a time, in the order in which they were added. A task that fails does not stop those after it. */
export class SerialQueue {
  private last: Promise<unknown> = Promise.resolve();

  /** Gives the task's result, or its error, once it has had its turn. */
  run<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(task);
    this.last = result.catch(() => undefined);
    return result;
  }

  /** Resolves when every task that has been added so far has ended. */
  async drained(): Promise<void> {
    await this.last;
  }
}
