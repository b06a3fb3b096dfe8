import type { SendMailOptions } from 'nodemailer';
import type { Queryable } from '../../db/pool.js';
import { NoticeRefusedError } from '../../delivery/channel.js';
import { type Addressee, addressed } from '../../delivery/mail.js';
import { hasLogin, passwordWarning } from '../../delivery/setup-warnings.js';
import { Smtp } from '../../delivery/smtp.js';
import { type Environment, loadSettings } from '../../settings/load.js';
import { errorCode, UnavailableError } from '../../support/errors.js';
import { withTimeLimit } from '../../support/time.js';
import { countOf } from '../../support/units.js';
import { askPrimary, type Check, type Finding, failed, ok, reason, warning } from './check.js';

const SENDER_FIX =
  'Give SMTP_URL a login that may relay and send as MAIL_FROM, and have the provider verify MAIL_FROM and raise any quota.';
const TEST_MAIL = { subject: 'A test from l10n-export doctor', text: 'Mail from l10n-export reaches you.\n' };
/** How many of the latest exports are looked at for mail that was given up. */
const RECENT = 10_000;

type InTime = <T>(call: (signal: AbortSignal) => Promise<T>) => Promise<T>;

interface Outbox {
  /** The last user whom a mail was meant for. */
  latest: Addressee | null;
  blocked: { count: number; error: string | null };
  abandoned: number;
}

export const mailCheck: Check = {
  name: 'mail',
  fix: 'Check the host and port in SMTP_URL. Port 465 takes smtps://, and 25 and 587 take smtp://. With requireTLS, the server must offer STARTTLS.',
  async *run({ env, mailTo }) {
    const settings = loadSettings(['SMTP_URL', 'SMTP_TIMEOUT_SECONDS'], env);
    const inTime: InTime = (call) =>
      withTimeLimit(settings.SMTP_TIMEOUT_SECONDS * 1000, ({ signal }) => call(signal));
    const { host } = new URL(settings.SMTP_URL);
    const reading = askPrimary(env, readOutbox);
    const smtp = new Smtp(settings.SMTP_URL);
    try {
      const refusal = await inTime((signal) => smtp.logIn(signal)).catch((error: unknown) => {
        if (!(error instanceof UnavailableError) || errorCode(error.cause) !== 'EAUTH') throw error;
        return failed(
          `${host} refuses the login: ${reason(error)}`,
          'Correct the user and password in SMTP_URL. Write characters such as @, / and # percent-encoded.',
        );
      });
      // Only the worker's own connection decides whether the server can be reached.
      const offer = await inTime((signal) => smtp.offer(signal)).catch(() => null);
      if (refusal) yield refusal;
      else if (!hasLogin(settings)) yield ok(`${host} answers. SMTP_URL has no login.`);
      else if (offer?.login !== false) yield ok(`${host} accepts the login.`);
      else yield warning(`${host} offers no login, so the one in SMTP_URL is not used.`, 'Check the port.');
      const clear = offer && passwordWarning(settings, offer);
      if (clear) yield warning(clear.message, clear.fix);
      if (refusal) return;

      const outbox = await reading;
      yield* tryMails(smtp, inTime, env, mailTo, outbox?.latest);
      if (outbox) yield* describeOutbox(outbox);
    } finally {
      smtp.close();
      await reading;
    }
  },
};

/** Only real addresses are tried, so that a server which relays to some domains alone is judged fairly. */
async function* tryMails(
  smtp: Smtp,
  inTime: InTime,
  env: Environment,
  mailTo: string | undefined,
  latest: Addressee | null | undefined,
): AsyncGenerator<Finding> {
  const settings = loadSettings(['MAIL_FROM', 'OPERATOR_EMAIL'], env);
  const mailFor = (to: Addressee): SendMailOptions => ({ ...addressed(settings, to), ...TEST_MAIL });
  if (mailTo !== undefined) {
    const mail = mailFor({ kind: 'requester', recipient: mailTo });
    yield await inTime((signal) => smtp.send(mail, { signal, confirm: async () => {} })).then(
      () => ok(`It accepted a mail to ${mailTo}.`),
      (error: unknown) =>
        failed(
          `It refused a mail to ${mailTo}: ${reason(error)}`,
          error instanceof NoticeRefusedError ? 'Check the address.' : SENDER_FIX,
        ),
    );
    return;
  }

  const own: Addressee = { kind: 'operator', recipient: settings.OPERATOR_EMAIL ?? settings.MAIL_FROM };
  for (const to of latest ? [own, latest] : [own]) {
    const what = `a mail from MAIL_FROM to ${to.recipient}`;
    try {
      await inTime((signal) => smtp.rehearse(mailFor(to), signal));
      yield ok(`It would take ${what}. Only --mail-to shows what it says to the message itself.`);
    } catch (error) {
      const refusal = `It refuses ${what}: ${reason(error)}`;
      if (error instanceof UnavailableError) return yield failed(refusal, SENDER_FIX);
      if (!(error instanceof NoticeRefusedError))
        yield warning(refusal, 'Run doctor again in a few minutes.');
      else if (to.recipient === settings.OPERATOR_EMAIL) yield failed(refusal, 'Correct OPERATOR_EMAIL.');
    }
  }
}

/** Some servers, Amazon SES among them, refuse only once they have the message. The outbox shows such refusals. */
function* describeOutbox({ blocked, abandoned }: Outbox): Generator<Finding> {
  if (blocked.count > 0) {
    yield failed(
      `The mail server has refused ${countOf(blocked.count, 'mail')} still waiting in the outbox: ${blocked.error}`,
      `${SENDER_FIX} A running worker then sends what waits, which clears this.`,
    );
  }
  if (abandoned > 0) {
    yield warning(
      `${countOf(abandoned, 'mail')} with a link that still works could not be sent within MAX_AGE_HOURS.`,
      'Once mail goes again, run "l10n-export resend --state abandoned".',
    );
  }
}

async function readOutbox(primary: Queryable): Promise<Outbox | undefined> {
  const { rows } = await primary.query<Outbox>(
    `WITH recent AS (
       SELECT o.*, r.expires_at FROM (SELECT id, expires_at FROM l10n_export.export_result ORDER BY id DESC LIMIT ${RECENT}) r
       JOIN l10n_export.outbox o ON o.request_id = r.id WHERE o.kind <> 'webhook'
     )
     SELECT (SELECT json_build_object('kind', kind, 'recipient', recipient) FROM recent
             WHERE kind = 'requester' AND state IN ('pending', 'sent') ORDER BY request_id DESC LIMIT 1) AS latest,
            (SELECT json_build_object('count', count(*), 'error', max(last_error)) FROM l10n_export.outbox
             WHERE state = 'pending' AND blocked) AS blocked,
            (SELECT count(*)::integer FROM recent WHERE state = 'abandoned' AND expires_at > now()
               AND (unsubscribe_token IS NULL OR unsubscribe_token IN (SELECT token FROM l10n_export.subscription))) AS abandoned`,
  );
  return rows[0];
}
