import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { SerialQueue } from '../../../src/common/serial-queue.js';

it('runs one task at a time, and goes on after one that fails', async () => {
  const queue = new SerialQueue();
  const steps = [];
  const failing = queue.run(async () => {
    steps.push('first begins');
    await nextTurn();
    steps.push('first fails');
    throw new Error('No room');
  });
  const following = queue.run(async () => steps.push('second'));
  await queue.drained();
  expect(steps).toEqual(['first begins', 'first fails', 'second']);
  await expect(failing).rejects.toThrow('No room');
  expect(await following).toBe(3);
});
