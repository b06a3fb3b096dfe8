import type { FileFinding } from '../../messages/checks/file-findings.js';
import { escapeControls } from '../../support/text.js';

const LONGEST_KEY = 60;

/** In a PO file the key is the source text, which may run to many lines. */
function shortKey(key: string): string {
  const isLong = key.length > LONGEST_KEY && /\s/.test(key);
  return (isLong ? `${[...key].slice(0, LONGEST_KEY).join('')}…` : key).replaceAll('\n', '\\n');
}

function textOf({ key, message }: FileFinding): string {
  return key === null ? message : `${shortKey(key)}: ${message}`;
}

/** This is the form that compilers use, which editors turn into links. */
export function asLine(finding: FileFinding): string {
  const { path, line, severity, rule } = finding;
  return escapeControls(
    `${path}${line === null ? '' : `:${line}`}: ${severity}: ${textOf(finding)} [${rule}]`,
  );
}

/** GitHub Actions shows such a line beside the file's own line in a pull request. */
export function asAnnotation(finding: FileFinding): string {
  const { path, line, severity, rule } = finding;
  const property = (text: string): string => text.replace(/[%\r\n:,]/g, encodeURIComponent);
  const place = `file=${property(path)}${line === null ? '' : `,line=${line}`}`;
  const text = textOf(finding).replace(/[%\r\n]/g, encodeURIComponent);
  return escapeControls(`::${severity} ${place},title=${property(rule)}::${text}`);
}
