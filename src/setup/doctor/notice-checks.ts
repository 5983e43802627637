import { withDeadline } from '../../basics/deadline.ts';
import { failed, type Finding, ok, skipped, warning } from '../../basics/finding.ts';
import { errorCodeOf, messageOf } from '../../basics/system-error.ts';
import { POST_TIMEOUT_MS } from '../../notices/channels/post.ts';
import { type SmtpServer, trySmtp } from '../../notices/channels/smtp.ts';
import { postWebhook, type Webhook, webhookMessage } from '../../notices/channels/webhook.ts';
import { readAdmins } from '../../store/glance.ts';

const PATIENCE_MS = 15_000;

export async function checkMail(server: SmtpServer | undefined): Promise<Finding> {
  if (!server) return skipped('It is off. With SMTP_URL, admins and people hear of a changed serial.');
  const place = `${server.host}:${server.port}`;
  try {
    await withDeadline(PATIENCE_MS, undefined, (signal) => trySmtp(server, signal));
    const how = server.tls === 'none' ? 'on this machine' : 'over verified TLS';
    return ok(`${place} answers ${how}${server.login ? ', and takes the password' : ''}. No mail was sent.`);
  } catch (error) {
    return failed(`${place}: ${messageOf(error) || errorCodeOf(error)}`, mailAdvice(error));
  }
}

/** A database that cannot be read gives no finding here: its own check says why. */
export async function checkAdminsGetMail(databaseUrl: string): Promise<Finding[]> {
  const isUnread = await readAdmins(databaseUrl).then(
    (admins) => !admins.some(({ email }) => email),
    () => false,
  );
  const advice = 'Give one an address: `mobileid-oidc users update NUMBER --email ADDRESS`.';
  return isUnread
    ? [warning('No admin has an e-mail address, so none hears of a changed serial.', advice)]
    : [];
}

function mailAdvice(error: unknown): string {
  if (errorCodeOf(error) === 'EAUTH') return 'Check the user name and the password in SMTP_URL.';
  if (/certificate/i.test(messageOf(error)))
    return 'SMTP_URL must have the name that the certificate has. For your own CA, name its file in SMTP_CA.';
  return 'Check the host and the port in SMTP_URL. smtps:// is for port 465, and smtp:// needs a server with STARTTLS.';
}

export async function checkWebhook(webhook: Webhook | undefined, now: Date): Promise<Finding> {
  if (!webhook) return skipped('It is off, since WEBHOOK_URL is not set.');
  // Its path may be a secret.
  const { origin } = new URL(webhook.url);
  try {
    const message = webhookMessage({ type: 'test' }, now);
    await withDeadline(POST_TIMEOUT_MS, undefined, (signal) => postWebhook(webhook, message, now, signal));
    return ok(`${origin} took a signed event of the type test.`);
  } catch (error) {
    return failed(
      `${origin} did not take a test event: ${messageOf(error)}`,
      'The receiver must answer 2xx, without a redirect, and have the same WEBHOOK_SECRET.',
    );
  }
}
