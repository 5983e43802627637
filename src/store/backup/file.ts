import { createHash, randomUUID } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { deflateSync, inflateSync } from 'node:zlib';
import { Vault, WrongSecretKeyError } from '../vault.ts';

/*
 * Every later version must read this.
 *
 *   mobileid-oidc backup 1 <id> <salt> <sealed data key> <SHA-256 of what precedes it>\n
 *   frames: four bytes of length, then deflated JSON, sealed for this file's id and the frame's number
 *   a last frame with no text
 *
 * So nothing can be read, changed, reordered, left out or taken from another backup without the key.
 */

const MAGIC = 'mobileid-oidc backup ';
const FORMAT = 1;
const MAX_HEADER_BYTES = 1024;
const LENGTH_BYTES = 4;
const MAX_FRAME_BYTES = 128 * 1024 * 1024;

function checksumOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

export async function writeFrames(
  file: FileHandle,
  vault: Vault,
  texts: AsyncIterable<string>,
): Promise<void> {
  const id = randomUUID();
  const header = `${MAGIC}${FORMAT} ${id} ${vault.locked.salt} ${vault.locked.sealedDataKey}`;
  await file.appendFile(`${header} ${checksumOf(header)}\n`);
  let number = 0;
  const write = async (text: string): Promise<void> => {
    const sealed = vault.backups.sealBytes(deflateSync(text, { level: 1 }), `${id} ${number++}`);
    if (sealed.length > MAX_FRAME_BYTES) throw new Error('Some rows are too large for a backup.');
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(sealed.length);
    await file.appendFile(Buffer.concat([length, sealed]));
  };
  for await (const text of texts) await write(text);
  await write('');
}

/** Each text is authentic when it is given. Only reaching the end says that the file is whole. */
export async function* readFrames(
  file: FileHandle,
  path: string,
  secretKey: string,
): AsyncGenerator<string, void> {
  const damaged = (): Error => new Error(`${path} is damaged.`);
  const cutOff = (): Error => new Error(`${path} is cut off: it ends before the backup does.`);
  const { size } = await file.stat();
  const bytesAt = async (position: number, length: number): Promise<Buffer> => {
    if (position + length > size) throw cutOff();
    return (await file.read(Buffer.alloc(length), 0, length, position)).buffer;
  };

  const start = (await bytesAt(0, Math.min(size, MAX_HEADER_BYTES))).toString('latin1');
  if (!start.startsWith(MAGIC)) throw new Error(`${path} is not a file that \`mobileid-oidc backup\` made.`);
  const [line = ''] = start.split('\n');
  const [format, id, salt = '', sealedDataKey = '', checksum] = line.slice(MAGIC.length).split(' ');
  if (Number(format) > FORMAT) {
    throw new Error(
      `${path} was written by a newer mobileid-oidc (format ${Number(format)}). Upgrade this one.`,
    );
  }
  if (line.length === size) throw cutOff();
  // Without it, a damaged header would look like a wrong key.
  if (checksum !== checksumOf(line.slice(0, line.lastIndexOf(' ')))) throw damaged();
  const vault = Vault.open({ salt, sealedDataKey }, secretKey);
  if (!vault) throw new WrongSecretKeyError(`SECRET_KEY is not the one that ${path} was made with.`);

  for (let number = 0, position = line.length + 1; ; number++) {
    const length = (await bytesAt(position, LENGTH_BYTES)).readUInt32BE();
    if (length > MAX_FRAME_BYTES) throw damaged();
    const sealed = await bytesAt(position + LENGTH_BYTES, length);
    position += LENGTH_BYTES + length;
    let text: string;
    try {
      text = inflateSync(vault.backups.openBytes(sealed, `${id} ${number}`)).toString();
    } catch {
      throw damaged();
    }
    if (text) yield text;
    else if (position === size) return;
    else throw damaged();
  }
}
