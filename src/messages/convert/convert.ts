// The last step of an export rewrites placeholders and plurals for the platform that loads the file.

import type { CatalogSource, Dialect, Format } from '../format.js';
import { quote } from '../keys.js';
import { RowMessages } from '../message-row.js';
import type { Message } from '../model.js';
import { GroupedWarning } from '../runtime.js';
import { catalogSyntax, messageSyntax } from '../syntax/detect.js';
import { loadSyntax } from '../syntax/index.js';
import { flaggedSyntax, isSyntaxName, SYNTAX_NAMES, type SyntaxName } from '../syntax/names.js';
import type { Syntax } from '../syntax/syntax.js';
import { KeepChecker } from './keep.js';
import { NativeConverter } from './native.js';
import { withReferencesResolved } from './references.js';
import { ConversionReport } from './report.js';
import { changeRows } from './rows.js';
import { TargetForms } from './target-forms.js';

export interface ConvertOptions {
  placeholders: 'keep' | 'native';
  useFuzzy: boolean;
  /** Whether the file shows source texts, translated or not. */
  showsSource: boolean;
}

export interface Converted {
  source: CatalogSource;
  /** Call this after the format has read the messages. */
  warnings(): string[];
}

export async function convert(
  source: CatalogSource,
  format: Format,
  options: ConvertOptions,
): Promise<Converted> {
  const { dialect } = format;
  // A file that goes back to its own platform holds nothing new to that platform, so it needs no check.
  const isSamePlatform = format.name === source.origin?.name || dialect?.flagged !== undefined;
  if (!dialect || (options.placeholders === 'keep' && isSamePlatform)) return { source, warnings: () => [] };
  const step = options.placeholders === 'native' ? withRewriting : withChecking;
  const converted = await step(source, dialect, await catalogSyntax(source), {
    ...options,
    formatName: format.name,
  });
  const declared = source.catalog.syntax;
  if (!declared || isSyntaxName(declared)) return converted;
  const unknown = `Its syntax ${quote(declared)} was passed over, since it is none of ${SYNTAX_NAMES.join(', ')}.`;
  return { ...converted, warnings: () => [unknown, ...converted.warnings()] };
}

/** Visits each message with the handler that `prepare` made for its syntax. A syntax is loaded on first use. */
function bySyntax<Handler>(
  usual: SyntaxName,
  target: SyntaxName,
  prepare: (name: SyntaxName, from: Syntax, to: Syntax) => Handler,
): (batch: readonly Message[], visit: (handler: Handler, message: Message) => void) => Promise<void> {
  const handlers = new Map<SyntaxName, Handler>();
  return async (batch, visit) => {
    for (const message of batch) {
      const name = messageSyntax(message, usual);
      let handler = handlers.get(name);
      if (!handler) {
        handler = prepare(name, await loadSyntax(name), await loadSyntax(target));
        handlers.set(name, handler);
      }
      visit(handler, message);
    }
  };
}

type ConvertAll = (batch: readonly Message[]) => Promise<(Message | null)[]>;
type Options = ConvertOptions & { formatName: string };

async function withRewriting(
  given: CatalogSource,
  dialect: Dialect,
  usual: SyntaxName,
  options: Options,
): Promise<Converted> {
  const { hasChoices, references } = await loadSyntax(usual);
  const isOtherSyntax = usual !== dialect.syntax;
  const source =
    references && isOtherSyntax ? await withReferencesResolved(given, references, options.useFuzzy) : given;
  const makesForms = dialect.plurals === 'forms' && isOtherSyntax && hasChoices === true;
  const targetForms = new TargetForms(source.catalog, dialect, makesForms);
  const showsSource = options.showsSource || source.catalog.language === null;
  const context = { source, dialect, targetForms, usual, useFuzzy: options.useFuzzy, showsSource };
  const visitAll = bySyntax(
    usual,
    dialect.syntax,
    (name, from, to) => new NativeConverter(context, name, from, to),
  );
  // A format may read the messages several times and stop early, so only a complete pass is reported.
  let lastReport = new ConversionReport();
  async function* pass<Batch>(
    batches: AsyncIterable<Batch>,
    change: (batch: Batch, convertAll: ConvertAll) => Promise<Batch>,
  ): AsyncGenerator<Batch> {
    const report = new ConversionReport();
    const convertAll: ConvertAll = async (batch) => {
      const results: (Message | null)[] = [];
      await visitAll(batch, (converter, message) => results.push(converter.convert(message, report)));
      return results;
    };
    for await (const batch of batches) yield await change(batch, convertAll);
    lastReport = report;
  }
  const keepsSyntax = (flags: readonly string[]): boolean => {
    const name = flaggedSyntax(flags);
    return !name || (dialect.flagged?.includes(name) ?? false);
  };
  const messages = (): AsyncIterable<readonly Message[]> => {
    const all = source.messages();
    if (all instanceof RowMessages && dialect.flagged && usual === 'plain') {
      return new RowMessages(
        pass(all.batches, (rows, convertAll) => changeRows(rows, keepsSyntax, convertAll)),
      );
    }
    return pass(all, async (batch, convertAll) =>
      (await convertAll(batch)).filter((message) => message !== null),
    );
  };
  return {
    source: { ...source, catalog: targetForms.catalog, messages },
    warnings: () => lastReport.warnings(),
  };
}

async function withChecking(
  source: CatalogSource,
  dialect: Dialect,
  usual: SyntaxName,
  options: Options,
): Promise<Converted> {
  const visitAll = bySyntax(
    usual,
    dialect.syntax,
    (name, from, to) => new KeepChecker(source, `${name} ${dialect.syntax}`, from, to),
  );
  const shipped = ({ id, idPlural, translations, flags, obsolete }: Message): readonly string[] => {
    if (obsolete || (flags.includes('fuzzy') && !options.useFuzzy)) return [];
    return source.catalog.language === null && !translations[0] ? [id, idPlural ?? ''] : translations;
  };
  let warnings: string[] | undefined;
  async function* checked(): AsyncGenerator<readonly Message[]> {
    const hazards = new Set<string>();
    const cause = `Without --placeholders native, the placeholders, plurals or markup that ${options.formatName} cannot use were not converted.`;
    const unusable = new GroupedWarning(cause);
    for await (const batch of source.messages()) {
      await visitAll(batch, (checker, message) => {
        const fault = source.origin?.isFiller?.(message) ? null : checker.fault(message, shipped(message));
        if (fault === null) return;
        if (fault) hazards.add(fault);
        unusable.note(message);
      });
      yield batch;
    }
    warnings = [];
    unusable.report({ warn: (text) => warnings?.push([...hazards, text].join(' ')) });
  }
  return {
    source: { ...source, messages: () => (warnings ? source.messages() : checked()) },
    warnings: () => warnings ?? [],
  };
}
