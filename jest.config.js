export default {
  testEnvironment: 'node',
  // A watch sees changes only in these.
  roots: ['<rootDir>/test', '<rootDir>/src'],
  testMatch: ['**/*.test.js'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: {
    '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript' } } }],
  },
  globalSetup: '<rootDir>/test/support/global-setup.js',
  setupFiles: ['<rootDir>/test/support/own-sqlite-errors.js', '<rootDir>/test/support/known-warning.js'],
  // Only there to end a hang: no test measures time.
  testTimeout: 120_000,
  maxWorkers: 2,
  // On a busy machine, a worker takes longer than the usual half second to end.
  workerGracefulExitTimeout: 10_000,
  workerIdleMemoryLimit: '1500MB',
};
