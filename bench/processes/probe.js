// Loaded with --import into the server and the floor. It does nothing until it is asked.
import { readFileSync, writeFileSync } from 'node:fs';
import { answer } from './answer.js';

const MB = 1024 * 1024;
let session;

/** On Linux, `maxRSS` starts at the size of the process that started this one. */
function peakKb() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS;
  return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}

answer({
  usage() {
    const { user, system } = process.cpuUsage();
    return {
      cpuMs: (user + system) / 1000,
      memoryMb: process.memoryUsage.rss() / MB,
      peakMemoryMb: peakKb() / 1024,
    };
  },
  async startProfile() {
    const { Session } = await import('node:inspector/promises');
    session = new Session();
    session.connect();
    await session.post('Profiler.enable');
    await session.post('Profiler.start');
  },
  async saveProfile(file) {
    const { profile } = await session.post('Profiler.stop');
    session.disconnect();
    writeFileSync(file, JSON.stringify(profile));
  },
});
