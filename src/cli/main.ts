#!/usr/bin/env node
import { AppError } from '../common/errors.js';
import { runCommand } from './program.js';

try {
  await runCommand(process.argv.slice(2));
} catch (error) {
  // Any other error is a bug, so it is rethrown to show its stack trace.
  if (!(error instanceof AppError)) throw error;
  console.error(`hearthcast: ${error.message}`);
  process.exitCode = 1;
}
