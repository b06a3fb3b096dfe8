// For formats in which a plural is one text that holds all its forms.
import { ConversionReport } from './convert/report.js';
import type { CatalogSource, FormatOptions, FormatOutput } from './format.js';
import type { PluralTexts } from './keyed.js';
import { fileLanguage, styleLanguage } from './language.js';
import type { Message } from './model.js';
import { type KeyRules, type RuntimeEntry, runtimeEntries } from './runtime.js';
import { catchUnconvertible, Unconvertible } from './syntax/syntax.js';

export interface JoinContext {
  message: Message;
  language: string;
  /** Reports, in a sentence, how the joined text differs from the forms. */
  note(text: string): void;
}

/** Makes one text of a plural's forms, or throws `Unconvertible`. */
export type JoinForms = (texts: PluralTexts, context: JoinContext) => string;

export interface TextEntry extends RuntimeEntry {
  value: string;
}

/** As `runtimeEntries`, with one text for each message. */
export async function* joinedEntries(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
  keys: KeyRules,
  join: JoinForms,
): AsyncGenerator<TextEntry[]> {
  // The file is named for `he` where the catalog has `iw`, and the app picks its plural rule by that name.
  const language = styleLanguage(fileLanguage(source.catalog), 'bcp47');
  const report = new ConversionReport();
  for await (const batch of runtimeEntries(source, output, options, keys)) {
    const entries: TextEntry[] = [];
    for (const entry of batch) {
      const { message, key, value } = entry;
      if (typeof value === 'string') {
        entries.push(entry as TextEntry);
        continue;
      }
      const text = catchUnconvertible(() =>
        join(value, { message, language, note: (note) => report.note(message, note) }),
      );
      if (text instanceof Unconvertible) report.leaveOut(message, text);
      else entries.push({ message, key, value: text });
    }
    output.countLeftOut?.(batch.length - entries.length);
    yield entries;
  }
  for (const warning of report.warnings()) output.warn(warning);
}
