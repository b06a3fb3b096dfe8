import type { Log } from '../log/log.js';
import type { Settings } from '../settings/schema.js';
import { backoff, pause, withTimeLimit } from '../support/time.js';
import { createLink, type LinkSettings, type Signer } from './link.js';
import { type ServerFeatures, Smtp } from './smtp.js';

/** Describes a setup that works less well than its operator would think. `doctor` and a starting worker report it. */
export interface SetupWarning {
  setting: string;
  message: string;
  fix: string;
}

export function hasLogin({ SMTP_URL }: Settings<'SMTP_URL'>): boolean {
  return new URL(SMTP_URL).password !== '';
}

export function passwordWarning(settings: Settings<'SMTP_URL'>, offer: ServerFeatures): SetupWarning | null {
  if (!hasLogin(settings) || !offer.login || offer.encrypted) return null;
  return {
    setting: 'SMTP_URL',
    message: `The password in SMTP_URL goes to ${new URL(settings.SMTP_URL).host} in clear: the connection has no TLS.`,
    fix: 'SendAttempt on STARTTLS there and add ?requireTLS=true to SMTP_URL, or use smtps://.',
  };
}

/** Makes a link as for a real export, and says if it would not last as long as the archive. */
export async function linkWarning(storage: Signer, settings: LinkSettings): Promise<SetupWarning | null> {
  const link = await createLink(storage, settings, { key: 'any', fileName: 'any' });
  if (!link.endsEarly) return null;
  const days = `Archives are kept for ${settings.LINK_DAYS} days (LINK_DAYS)`;
  const fix = 'Run "l10n-export serve" and set PUBLIC_URL';
  const meanwhile = 'Until then, "l10n-export status ID" gives a fresh link.';
  return link.temporary
    ? {
        setting: 'PUBLIC_URL',
        message: `${days}, but links are signed with temporary credentials, and stop working with them.`,
        fix: `${fix}, or give the workers permanent keys. ${meanwhile}`,
      }
    : {
        setting: 'PUBLIC_URL',
        message: `${days}, but a presigned link lasts 7 days at most.`,
        fix: `${fix}, or lower LINK_DAYS. ${meanwhile}`,
      };
}

type StartSettings = LinkSettings & Settings<'SMTP_URL' | 'SMTP_TIMEOUT_SECONDS' | 'RETRY_SECONDS'>;

/** Logs each warning once. A server that is down at the start is asked again until it answers, or `signal` aborts. */
export async function logSetupWarnings(
  storage: Signer,
  settings: StartSettings,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  const password = async (limit: AbortSignal): Promise<SetupWarning | null> =>
    hasLogin(settings) ? passwordWarning(settings, await new Smtp(settings.SMTP_URL).offer(limit)) : null;
  const checks = [password, () => linkWarning(storage, settings)].map(async (find) => {
    for (let tries = 1; !signal.aborted; tries++) {
      try {
        const found = await withTimeLimit(
          settings.SMTP_TIMEOUT_SECONDS * 1000,
          (limit) => find(limit.signal),
          signal,
        );
        if (found) log.event('worker.warning', `${found.message} ${found.fix}`, { setting: found.setting });
        return;
      } catch {
        await pause(backoff(tries, settings.RETRY_SECONDS * 1000, 60), signal);
      }
    }
  });
  await Promise.all(checks);
}
