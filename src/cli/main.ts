#!/usr/bin/env node
import { AppError } from '../common/errors.js';
import { runCommand } from './program.js';

try {
  await runCommand(process.argv.slice(2));
} catch (error) {
  // Anything else is a bug, and its stack is wanted.
  if (!(error instanceof AppError)) throw error;
  console.error(`hearthcast: ${error.message}`);
  process.exitCode = 1;
}
