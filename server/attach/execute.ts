import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { describeError, errorCode } from '../support/errors.js';
import type { Launch } from './settings.js';

/** The terminal sends these to the command itself. */
const FROM_KEYBOARD = ['SIGINT', 'SIGQUIT'] as const;
const PASSED_ON = ['SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'] as const;

/** Resolves with the exit status that a shell would give. */
export function execute({ command, args, env }: Launch, notify: (line: string) => void): Promise<number> {
  const child = spawn(command, args, { env, stdio: 'inherit' });
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  const atTerminal = process.stdin.isTTY || process.stderr.isTTY;
  for (const signal of FROM_KEYBOARD) process.on(signal, () => atTerminal || child.kill(signal));
  return new Promise((resolve) => {
    child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']));
    child.on('error', (error) => {
      const missing = errorCode(error) === 'ENOENT';
      notify(`tapline: Cannot run ${command}: ${missing ? 'there is no such command' : describeError(error)}.`);
      resolve(missing ? 127 : 126);
    });
  });
}
