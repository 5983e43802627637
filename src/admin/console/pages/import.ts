import { randomUUID } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { DirectoryError } from '../../../directory/directory.ts';
import { importUsers, MAX_IMPORT_BYTES, previewImport } from '../../../directory/sources/csv/import.ts';
import type { Gate } from '../gate.ts';
import { type ImportState, PendingImport } from '../pending-import.ts';
import { sizeInWords, tooLarge, type Upload } from '../upload.ts';
import { orRefusal, type Visit } from '../visit.ts';
import { figure } from '../words.ts';

/** Where the template leaves room for the steps. No text of a user can look like it, since theirs is escaped. */
const STEPS = '<!--steps-->';

export function importPages(gate: Gate): void {
  gate.get('/import', (visit) => renderStart(visit));

  gate.upload('/import', MAX_IMPORT_BYTES, async (visit, upload) => {
    const refusal = await orRefusal(() => preview(visit, upload));
    if (refusal) await renderStart(visit, refusal);
  });

  gate.get('/import/:id', async (visit) => {
    const state = await new PendingImport(visit, visit.param('id')).state();
    if (!state.started || state.finished) return visit.render('import-report', state);
    visit.context.set('Refresh', '2');
    return visit.render('import-progress', { ...state, id: visit.param('id') });
  });

  gate.post('/import/:id', async (visit) => {
    const id = visit.param('id');
    const pending = new PendingImport(visit, id);
    const state = await pending.state();
    const bytes = await pending.start();
    if (!bytes) return visit.goTo(`/import/${encodeURIComponent(id)}`);

    await visit.render('import-progress', { ...state, id, streamed: true });
    const [head, tail] = String(visit.context.body).split(STEPS);
    const page = new PassThrough();
    page.write(head);
    visit.context.body = page;
    visit.context.set('X-Accel-Buffering', 'no');
    // It goes on if the browser leaves, and the result waits for it.
    void run(visit, bytes, state, (step) => page.write(step))
      .then((result) => pending.keepState({ ...state, ...result, finished: true }))
      .catch((error: unknown) =>
        visit.parts.log.error({ err: error }, "An import's result could not be kept"),
      )
      .finally(() => page.end(tail));
  });
}

function renderStart(visit: Visit, refusal?: DirectoryError): Promise<void> {
  const limit = {
    bytes: MAX_IMPORT_BYTES,
    words: sizeInWords(MAX_IMPORT_BYTES),
    message: tooLarge(MAX_IMPORT_BYTES),
  };
  return visit.render('import', { limit }, refusal);
}

async function preview(visit: Visit, { form, file }: Upload): Promise<void> {
  if (!file) throw new DirectoryError('invalid', 'Choose a file first.');
  const permissions = { movePins: form.has('movePins'), switchSubs: form.has('switchSubs') };
  const report = await previewImport(visit.directory, file.bytes, permissions);
  const id = randomUUID();
  const pending = new PendingImport(visit, id);
  await pending.keepState({ fileName: file.name, ...permissions, report });
  if (report.problemCount === 0 && report.added + report.changed > 0) await pending.keepFile(file.bytes);
  visit.goTo(`/import/${id}`);
}

async function run(
  visit: Visit,
  bytes: Buffer,
  { movePins, switchSubs }: ImportState,
  write: (html: string) => void,
): Promise<Partial<ImportState>> {
  let shown = -1;
  const onProgress = (done: number, total: number): void => {
    const percent = Math.floor((100 * done) / Math.max(total, 1));
    if (percent === shown) return;
    shown = percent;
    write(
      `<label>${figure(done)} of ${figure(total)} rows<progress max="100" value="${percent}"></progress></label>`,
    );
  };
  try {
    return { report: await importUsers(visit.directory, bytes, { movePins, switchSubs, onProgress }) };
  } catch (error) {
    if (error instanceof DirectoryError) return { failure: error.message };
    visit.parts.log.error({ err: error }, 'An import failed');
    return { failure: "The import failed. The server's log has the cause." };
  }
}
