import { readFileSync } from 'node:fs';
import { loadTrust } from '../../../src/mobileid/pki/trust.ts';
import { referenceFile } from '../../support/prerequisites.js';

/** What the signatures of 2024 hold. */
export const RECORDED = {
  text: 'Test: Sign in from Postman?',
  serialNumber: 'MIDCHEO16P1O6E92',
  at: new Date('2024-07-02T08:00:00Z'),
};

export const recording = (name) => readFileSync(referenceFile('recordings', name), 'utf8');
export const recordedSignature = (name) => Buffer.from(recording(name), 'base64');
export const swisscomRoot = (generation) => loadTrust([referenceFile('roots', `root-ca-${generation}.pem`)]);
