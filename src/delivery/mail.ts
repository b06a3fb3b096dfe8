import { domainToASCII } from 'node:url';
import type { SendMailOptions } from 'nodemailer';
import { encodeWord } from 'nodemailer/lib/mime-funcs';
import type { Settings } from '../settings/schema.js';
import type { Channel } from './channel.js';
import { type MailContent, mailContent } from './mail-content.js';
import { renderHtml, renderText } from './mail-render.js';
import type { Notice } from './outbox.js';
import { Smtp } from './smtp.js';

export const MAIL_SETTINGS = [
  'SMTP_URL',
  'SMTP_TIMEOUT_SECONDS',
  'MAIL_FROM',
  'OPERATOR_EMAIL',
  'PUBLIC_URL',
] as const;
export type MailSettings = Settings<(typeof MAIL_SETTINGS)[number]>;

export function mailChannel(settings: MailSettings): Channel {
  const smtp = new Smtp(settings.SMTP_URL);
  const domain = domainToASCII(/@([^@>]+)>?$/.exec(settings.MAIL_FROM)?.[1] ?? '') || 'l10n-export.invalid';
  return {
    name: 'mail',
    kinds: ['requester', 'subscriber', 'operator'],
    timeoutMs: settings.SMTP_TIMEOUT_SECONDS * 1000,
    send(notice, attempt): Promise<void> {
      const content = mailContent(notice, settings);
      const mail = {
        ...addressed(settings, notice),
        messageId: `<${notice.id}@${domain}>`,
        date: notice.finishedAt,
        subject: escapeEncodedWords(content.subject),
        text: renderText(content),
        html: renderHtml(content),
        headers: {
          'Auto-Submitted': 'auto-generated',
          'X-L10n-Export-Request': notice.requestId,
          ...unsubscribeHeaders(content),
        },
      };
      return smtp.send(mail, attempt);
    },
    close: () => smtp.close(),
  };
}

export type Addressee = Pick<Notice, 'kind' | 'recipient'>;

/** Only the operator's own setting is parsed; a user's address is never taken for a list. */
export function addressed(
  settings: Settings<'MAIL_FROM'>,
  { kind, recipient }: Addressee,
): Pick<SendMailOptions, 'from' | 'to'> {
  return { from: settings.MAIL_FROM, to: kind === 'operator' ? recipient : { name: '', address: recipient } };
}

/** These headers follow RFC 2369, and RFC 8058 for one click. The URL is ASCII, and must be neither encoded nor folded. */
function unsubscribeHeaders({
  unsubscribe,
}: MailContent): Record<string, string | { prepared: true; value: string }> {
  if (!unsubscribe) return {};
  return {
    'List-Unsubscribe': { prepared: true, value: `<${unsubscribe.url}>` },
    ...(unsubscribe.oneClick && { 'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click' }),
  };
}

/** A mail program would decode a name such as `=?utf-8?q?x?=`, unless that is itself encoded. */
function escapeEncodedWords(text: string): string {
  return text.includes('=?') ? encodeWord(text, 'B', 52) : text;
}
