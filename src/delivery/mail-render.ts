import { escapeHtml, oneLine } from '../support/text.js';
import type { MailContent } from './mail-content.js';

export function renderText(content: MailContent): string {
  const { heading, lead, causes = [], link, facts, list, trace, closing, unsubscribe } = content;
  const width = Math.max(...facts.map(([label]) => label.length)) + 2;
  const paragraphs = [
    `${heading}.`,
    oneLine(lead),
    textList(causes),
    link && `${link.label}:\n${link.url}\n\n${link.note}`,
    facts.map(([label, value]) => `${label}:`.padEnd(width) + oneLine(value)).join('\n'),
    list && `${list.heading}:\n${textList(list.items)}`,
    trace,
    closing,
    unsubscribe &&
      `${oneLine(unsubscribe.reason)}\n${unsubscribe.label}${unsubscribe.oneClick ? `: ${unsubscribe.url}` : '.'}`,
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

function textList(items: readonly string[]): string {
  return items.map((item) => `- ${oneLine(item)}`).join('\n');
}

function htmlList(items: readonly string[]): string {
  const lines = items.map((item) => `<li>${escapeHtml(item)}</li>`).join('\n');
  return `<ul style="margin:0 0 20px;padding-left:20px;font-size:14px">\n${lines}\n</ul>`;
}

// Mail programs drop style sheets, so each element carries its own.
const BREAK = 'overflow-wrap:anywhere;word-break:break-word';
const MUTED = 'color:#57606a;font-size:14px';
const BUTTON =
  'display:inline-block;padding:12px 28px;border-radius:6px;background:#0b5cad;color:#ffffff;font-weight:600;text-decoration:none';

export function renderHtml(content: MailContent): string {
  const { subject, heading, lead, causes = [], link, facts, list, trace, closing, unsubscribe } = content;
  const rows = facts.map(
    ([label, value]) =>
      `<tr><th scope="row" align="left" valign="top" style="padding:4px 16px 4px 0;white-space:nowrap;font-weight:400;${MUTED}">${escapeHtml(label)}</th><td style="padding:4px 0;font-size:14px;${BREAK}">${escapeHtml(value)}</td></tr>`,
  );
  const parts = [
    `<h1 style="margin:0 0 12px;font-size:22px;line-height:1.3">${escapeHtml(heading)}</h1>`,
    `<p style="margin:0 0 20px">${escapeHtml(lead)}</p>`,
    causes.length > 0 && htmlList(causes),
    link &&
      `<p style="margin:0 0 8px"><a href="${escapeHtml(link.url)}" style="${BUTTON}">${escapeHtml(link.label)}</a></p>
<p style="margin:0 0 20px;${MUTED}">${escapeHtml(link.note)}</p>`,
    `<table cellpadding="0" cellspacing="0" style="margin:0 0 20px">\n${rows.join('\n')}\n</table>`,
    list &&
      `<h2 style="margin:0 0 8px;font-size:16px">${escapeHtml(list.heading)}</h2>
${htmlList(list.items)}`,
    trace &&
      `<pre style="margin:0 0 20px;padding:12px;background:#f6f8fa;font-size:12px;white-space:pre-wrap;${BREAK}">${escapeHtml(trace)}</pre>`,
    `<p style="margin:0;${MUTED}">${escapeHtml(closing)}</p>`,
    unsubscribe &&
      `<p style="margin:20px 0 0;padding-top:16px;border-top:1px solid #d8dee4;${MUTED}">${escapeHtml(unsubscribe.reason)} <a href="${escapeHtml(unsubscribe.url)}" style="color:#0b5cad">${escapeHtml(unsubscribe.label)}</a>.</p>`,
  ];
  return `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${escapeHtml(subject)}</title></head>
<body style="margin:0;padding:16px;background:#f3f4f6">
<div style="max-width:560px;margin:0 auto;padding:24px;border-radius:8px;background:#ffffff;color:#1f2328;font:16px/1.5 system-ui,-apple-system,'Segoe UI',Arial,sans-serif;${BREAK}">
${parts.filter(Boolean).join('\n')}
</div>
</body>
</html>
`;
}
