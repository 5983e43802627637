import { createRequire } from 'node:module';

// Each test file has its own `Error`, but a process loads the addon once. Without this it would go on throwing
// the errors of the first file, which later ones do not take for errors.
createRequire(import.meta.url)('better-sqlite3/build/Release/better_sqlite3.node').isInitialized = false;
