import { uptime } from 'node:os';
import { errorCode } from './errors.js';

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/** Whether the process that took something at `since` is still there. Ids come round again, after a reboot and in every container. */
export function isStillHeld(pid: number | null | undefined, since: number): boolean {
  const ownerAge = pid === process.pid ? process.uptime() : uptime();
  return typeof pid === 'number' && since > Date.now() - ownerAge * 1000 && isRunning(pid);
}
