import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { Webhook } from 'standardwebhooks';
import type { Settings } from '../settings/schema.js';
import { errorMessage, UsageError } from '../support/errors.js';
import { unlessAborted } from '../support/time.js';
import { type Channel, NoticeRefusedError } from './channel.js';
import type { Notice } from './outbox.js';

export const WEBHOOK_SETTINGS = [
  'WEBHOOK_SECRET',
  'WEBHOOK_ALLOWED_HOSTS',
  'WEBHOOK_TIMEOUT_SECONDS',
] as const;
type WebhookSettings = Settings<(typeof WEBHOOK_SETTINGS)[number]>;

export function assertWebhookSettings(settings: WebhookSettings): void {
  if (settings.WEBHOOK_ALLOWED_HOSTS?.length && !settings.WEBHOOK_SECRET) {
    throw new UsageError(
      'WEBHOOK_SECRET is not set, but WEBHOOK_ALLOWED_HOSTS is. Make one with: echo whsec_$(openssl rand -base64 32)',
    );
  }
}

/** Calls webhooks, signed per Standard Webhooks. */
export function webhookChannel(settings: WebhookSettings): Channel {
  const signer = settings.WEBHOOK_SECRET ? new Webhook(settings.WEBHOOK_SECRET) : null;
  return {
    name: 'webhook',
    kinds: ['webhook'],
    timeoutMs: settings.WEBHOOK_TIMEOUT_SECONDS * 1000,
    async send(notice, { signal, confirm }): Promise<void> {
      // SQL checked the host too, but the list may have changed since, and this is the URL as it is called.
      const url = URL.canParse(notice.recipient) ? new URL(notice.recipient) : null;
      if (!signer || !url || !isAllowed(url, settings.WEBHOOK_ALLOWED_HOSTS ?? [])) {
        throw new NoticeRefusedError(
          `${url?.host ?? 'The host'} is not in this worker's WEBHOOK_ALLOWED_HOSTS.`,
        );
      }
      const body = JSON.stringify(payload(notice));
      const now = new Date();
      const headers = {
        'content-type': 'application/json',
        'user-agent': 'l10n-export',
        'webhook-id': notice.id,
        'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
        'webhook-signature': signer.sign(notice.id, now, body),
      };
      await unlessAborted(confirm(), signal);
      const status = await post(url, headers, body, signal);
      if (status >= 200 && status < 300) return;
      const answer = `${url.host} answered ${status}`;
      if (status === 410) throw new NoticeRefusedError(`${answer}.`);
      throw new Error(
        status >= 300 && status < 400 ? `${answer}, and redirects are not followed.` : `${answer}.`,
      );
    },
    close(): void {},
  };
}

function isAllowed(url: URL, hosts: readonly string[]): boolean {
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  return hosts.includes(url.hostname) || hosts.includes(`${url.hostname}:${port}`);
}

/** Posts on a connection of its own. The connections of `fetch` belong to the process, and would stay open when a worker stops. */
function post(url: URL, headers: Record<string, string>, body: string, signal: AbortSignal): Promise<number> {
  const request = url.protocol === 'https:' ? httpsRequest : httpRequest;
  return new Promise((resolve, reject) => {
    request(url, { method: 'POST', headers, signal, agent: false }, (response) => {
      resolve(response.statusCode ?? 0);
      response.destroy();
    })
      .on('error', (error) => reject(new Error(`${url.host}: ${errorMessage(signal.reason ?? error)}`)))
      .end(body);
  });
}

function payload(notice: Notice): object {
  const base = {
    id: notice.requestId,
    state: notice.outcome,
    spec: notice.spec,
    savedExport: notice.savedExport ?? undefined,
  };
  const timestamp = notice.finishedAt.toISOString();
  if (notice.outcome === 'failed')
    return { type: 'export.failed', timestamp, data: { ...base, error: notice.error } };
  const { url, fileName, size, sha256, warnings, workload, expiresAt, keptUntil } = notice;
  return {
    type: 'export.finished',
    timestamp,
    data: {
      ...base,
      url,
      fileName,
      size,
      sha256,
      warnings,
      workload: workload ?? undefined,
      expiresAt,
      keptUntil,
    },
  };
}
