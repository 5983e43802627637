import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
} from 'yaml';
import { decodeText } from '../../basics/decode-text.ts';
import { messageOf } from '../../basics/system-error.ts';
import { DirectoryError } from '../directory.ts';

export const MAX_FILE_BYTES = 1_000_000;
/** Enough for every client to share one block, and far too few to blow a small file up. */
const MAX_ALIAS_COUNT = 10_000;
const MAX_FAULTS_SHOWN = 50;

export interface Fault {
  line: number;
  message: string;
}

export interface YamlFile {
  content: unknown;
  /** The line of the key or item at that path, or of the nearest one above it that the file has. */
  lineOf(path: readonly PropertyKey[]): number;
}

export function refusalOf(faults: Fault[]): DirectoryError {
  const lines = faults
    .toSorted((one, other) => one.line - other.line)
    .map(({ line, message }) => `  Line ${line}: ${message}`);
  const more = lines.length > MAX_FAULTS_SHOWN ? [`  And ${lines.length - MAX_FAULTS_SHOWN} more.`] : [];
  const heading = 'The file has faults, so nothing was changed:';
  return new DirectoryError('invalid', [heading, ...lines.slice(0, MAX_FAULTS_SHOWN), ...more].join('\n'));
}

export function readYaml(bytes: Uint8Array): YamlFile {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => Math.max(1, lineCounter.linePos(offset).line);
  // Pretty errors quote the source, where someone may have written a secret.
  const document = parseDocument(textOf(bytes), {
    lineCounter,
    merge: true,
    prettyErrors: false,
    logLevel: 'error',
  });
  const faults = [...document.errors, ...document.warnings].map(({ code, message, pos }) => ({
    line: lineAt(pos[0]),
    message:
      code === 'MULTIPLE_DOCS'
        ? 'A second document starts here. Put all clients into one list.'
        : `${message}.`,
  }));
  if (faults.length > 0) throw refusalOf(faults);
  try {
    const content: unknown = document.toJS({ maxAliasCount: MAX_ALIAS_COUNT });
    return { content, lineOf: (path) => lineAt(offsetOf(document.contents, path, 0)) };
  } catch (error) {
    throw refusalOf([{ line: lineAt(offsetOfSuspectAlias(document)), message: `${messageOf(error)}.` }]);
  }
}

function textOf(bytes: Uint8Array): string {
  if (bytes.length > MAX_FILE_BYTES) throw new DirectoryError('invalid', 'The file is larger than 1 MB.');
  const text = decodeText(bytes).replace(/\r\n?/g, '\n');
  // Nothing in the file says which code page it is in, and a guess could put another name on the phone.
  const unreadable = text.split('\n').findIndex((line) => line.includes('\ufffd') || line.includes('\0'));
  if (unreadable >= 0)
    throw refusalOf([{ line: unreadable + 1, message: 'This is not UTF-8 text. Save the file as UTF-8.' }]);
  return text;
}

function offsetOf(node: unknown, [step, ...rest]: readonly PropertyKey[], nearest: number): number {
  if (step === undefined) return nearest;
  const pair = isMap(node)
    ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step)
    : undefined;
  const item = isSeq(node) && typeof step === 'number' ? node.items[step] : undefined;
  const start = pair?.key ?? item;
  return isNode(start) ? offsetOf(pair?.value ?? item, rest, start.range?.[0] ?? nearest) : nearest;
}

/** The library does not say where an alias failed: take the first that names no anchor, or else the last. */
function offsetOfSuspectAlias(document: Document): number {
  const anchors = new Set<string | undefined>();
  let offset = 0;
  visit(document, {
    Node(_key, node) {
      if (!isAlias(node)) return void anchors.add(node.anchor);
      offset = node.range?.[0] ?? offset;
      return anchors.has(node.source) ? undefined : visit.BREAK;
    },
  });
  return offset;
}
