// Gives the checks' findings their places: the file, the line and the key.
import type { CatalogSource, Origin, ParsedCatalog } from '../format.js';
import { nameOf } from '../lookup.js';
import type { Message } from '../model.js';
import { PLURAL_CATEGORIES } from '../plurals/cldr.js';
import type { MessageLines } from '../reader.js';
import { type CheckOptions, createChecker } from './checker.js';
import type { Finding, RuleName } from './rules.js';

/** `check --json` prints these, so the fields are public. */
export interface FileFinding {
  path: string;
  /** It is `null` for a catalog that did not come from a file. */
  line: number | null;
  language: string | null;
  /** The message's key, or else its source text. It is `null` when the whole file is at fault. */
  key: string | null;
  severity: Finding['severity'];
  rule: RuleName | 'unreadable';
  message: string;
}

export type LineFinder = (message: Message, form: Finding['form']) => number | null;

export function unreadable(
  path: string,
  line: number | null,
  language: string | null,
  message: string,
): FileFinding {
  return { path, line, language, key: null, severity: 'error', rule: 'unreadable', message };
}

export async function checkCatalog(
  source: CatalogSource,
  options: CheckOptions,
): Promise<[Message, Finding[]][]> {
  const checker = await createChecker(source, options);
  const found: [Message, Finding[]][] = [];
  for await (const batch of source.messages())
    for (const each of await checker.check(batch)) found.push(each);
  return found;
}

/** Gives the faults that a file has in its spelling, and that its messages therefore do not show. */
export function buildFindings(
  { buildFaults = [] }: ParsedCatalog,
  { sourcePath: path, language }: { sourcePath: string; language: string | null },
  off: readonly RuleName[] = [],
): FileFinding[] {
  const [severity, rule] = ['error', 'invalid-syntax'] as const;
  if (off.includes(rule)) return [];
  return buildFaults.map(({ line, key, text }) => ({
    path,
    line,
    language,
    key,
    severity,
    rule,
    message: text,
  }));
}

/** Returns the findings in the order of their lines. */
export function placeFindings(
  found: readonly [Message, Finding[]][],
  { sourcePath: path, language }: { sourcePath: string; language: string | null },
  lineOf: LineFinder,
): FileFinding[] {
  const placed = found.flatMap(([message, findings]) =>
    findings.map(({ severity, rule, text, form }) => ({
      path,
      line: lineOf(message, form),
      language,
      key: nameOf(message) || message.context,
      severity,
      rule,
      message: text,
    })),
  );
  return placed.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
}

/** A message that was read beside its source is a new object, perhaps of another shape, so it is found by its name. */
export function lineFinder({ messages, lines = [] }: ParsedCatalog, { pluralSeparator }: Origin): LineFinder {
  const fullName = ({ key, id, context }: Message): string => `${key ?? id}\0${context}`;
  let byName: Map<string, MessageLines | undefined> | undefined;
  return (message, form) => {
    if (!byName) {
      byName = new Map();
      for (const [at, each] of messages.entries()) {
        if (!each.obsolete) byName.set(nameOf(each), lines[at]).set(fullName(each), lines[at]);
      }
    }
    const name = nameOf(message);
    const names = [fullName(message), name];
    // The file may have a plural's forms as plain keys, or a plain key as the form of a plural.
    const cut = pluralSeparator ? name.lastIndexOf(pluralSeparator) : -1;
    if (pluralSeparator)
      names.push(...PLURAL_CATEGORIES.map((category) => name + pluralSeparator + category));
    if (pluralSeparator && form?.name) names.unshift(name + pluralSeparator + form.name);
    if (cut > 0) names.push(name.slice(0, cut));
    const found = names.map((each) => byName?.get(each)).find(Boolean);
    if (typeof found !== 'object') return found ?? null;
    return (
      found.forms.get(form?.name ?? name.slice(cut + 1)) ?? found.forms.get(form?.index ?? -1) ?? found.start
    );
  };
}
