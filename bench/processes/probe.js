// Loaded with --import into the server and the floor. It does nothing until it is asked.
import { writeFileSync } from 'node:fs';
import { answer } from './answer.js';

const MB = 1024 * 1024;
let session;

answer({
  usage() {
    const { user, system } = process.cpuUsage();
    return {
      cpuMs: (user + system) / 1000,
      memoryMb: process.memoryUsage.rss() / MB,
      peakMemoryMb: process.resourceUsage().maxRSS / 1024,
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
