// The rules that compare the placeholders of one translated text with those of its source.
import { findCount } from '../convert/parameters.js';
import type { Form } from '../convert/target-forms.js';
import type { Message } from '../model.js';
import type { Ref } from '../pattern/model.js';
import { catchUnconvertible, Unconvertible } from '../syntax/syntax.js';
import { findRemnant } from './remnants.js';
import { type Finding, finding } from './rules.js';
import { acceptsByKind } from './runtimes.js';
import {
  clearUses,
  ENCODED_ADDRESS,
  parseFinding,
  quietContext,
  type SourceFacts,
  standsOut,
} from './source-texts.js';
import { refsOf, sourceHas, spelling, type Usage, type Use, usageOf } from './usage.js';

export interface Translated {
  text: string;
  /** The plural form that the text is for, if the message has forms. */
  form: Form | undefined;
  message: Message;
  language: string | null;
  /** Whether `msgfmt -c` judges the message, which is stricter about types than most runtimes. */
  isGettext: boolean;
  /** Whether the key is a format string, whose arguments the app passes as well. */
  keyIsText: boolean;
}

export function checkArguments(
  translated: Translated,
  source: SourceFacts,
): { findings: Finding[]; usage?: Usage } {
  const { text, message, language } = translated;
  const { syntax, hasPlural } = source;
  const context = quietContext({ metadata: message.metadata, language });
  const withSource = (what: string): string =>
    `${what}; ${sourceHas(source.uses.map(spelling), 'no placeholders')}`;
  const comparison = new Comparison(translated, source, withSource);
  if (!source.isFormatted) {
    const shown = clearUses(text, (each) => syntax.parse(each, context)).filter((use) =>
      standsOut(use, text),
    );
    return { findings: comparison.unknown(shown) };
  }
  const slots = new Map(source.uses.map((use) => [use.ref, use]));
  const pattern = catchUnconvertible(() =>
    syntax.parse(text, { ...context, source: { hasPlural, slots }, exact: true }),
  );
  if (pattern instanceof Unconvertible) {
    const failure = parseFinding(pattern, syntax);
    return { findings: [{ ...failure, text: withSource(failure.text) }] };
  }
  const usage = usageOf(pattern, language);
  const found = [
    ...comparison.unknown(usage.uses),
    ...comparison.mistyped(usage.uses),
    ...comparison.unknownTags(usage),
    ...findRemnant(text, usage, source),
  ];
  // A renamed or damaged argument is missing too, which need not be said twice.
  const hasError = found.some(({ severity }) => severity === 'error');
  return { findings: hasError ? found : [...found, ...comparison.omitted(usage)], usage };
}

class Comparison {
  constructor(
    private readonly translated: Translated,
    private readonly source: SourceFacts,
    private readonly withSource: (what: string) => string,
  ) {}

  unknown(uses: readonly Use[]): Finding[] {
    const strangers = uses.filter((use) => !this.source.uses.some((known) => this.isSame(use, known)));
    const unknown = strangers.filter((use) => !this.isPassedAnyway(use, uses));
    return [...new Map(unknown.map((use) => [use.ref, use])).values()].map((use) =>
      finding(
        'unknown-argument',
        this.withSource(`${this.describe(use)} is not an argument that the app passes`),
      ),
    );
  }

  mistyped(uses: readonly Use[]): Finding[] {
    const { syntax } = this.source;
    const { isGettext, message } = this.translated;
    const declared = uses.some(({ picksVariant }) => picksVariant)
      ? (syntax.alsoPassed?.(message) ?? [])
      : [];
    const accepts = (used: Use, passed: Use): boolean =>
      syntax.accepts?.(used, passed) ??
      (isGettext && used.isTyped && passed.isTyped ? used.type === passed.type : acceptsByKind(used, passed));
    return uses.flatMap((use) => {
      const typed = declared.find(({ ref, type }) => ref === use.ref && type !== 'any');
      const known = typed ? [typed] : this.source.uses.filter(({ ref }) => ref === use.ref);
      // A placeholder without a type gives way to another use of the argument that has one.
      const telling = known.filter(({ type, isTyped }) => isTyped || type !== 'any');
      const passed = telling.length > 0 && known.every(({ isTyped }) => !isTyped) ? telling : known;
      if (passed.length === 0) return [];
      if (passed.some((each) => accepts(use, each))) {
        return this.isPercentSign(use)
          ? finding('stray-sign', this.withSource(`${this.describe(use)} prints an argument`))
          : [];
      }
      const what = use.isTyped ? this.describe(use) : `${spelling(use)} as ${typeName(use)}`;
      return finding('argument-type', this.withSource(`${what} does not fit the value that the app passes`));
    });
  }

  unknownTags({ tags }: Usage): Finding[] {
    if (!this.source.syntax.tagsAreArguments) return [];
    const known = this.source.usages.flatMap((usage) => usage.tags);
    const has = sourceHas(
      known.map((name) => `<${name}>`),
      'no tags',
    );
    return [...new Set(tags)]
      .filter((name) => !known.includes(name))
      .map((name) => finding('broken-markup', `<${name}> is not a tag that the app knows; ${has}`));
  }

  omitted({ uses, hasForeign }: Usage): Finding[] {
    const { usages, syntax } = this.source;
    const [general, singular] = usages;
    if (hasForeign || !general || general.hasForeign) return [];
    const shown = refsOf(uses.filter(({ picksVariant }) => !picksVariant));
    const wanted = general.uses.filter(({ picksVariant }) => !picksVariant);
    const missing = refsOf(wanted).filter((ref) => !shown.includes(ref));
    if (missing.length === 0 || (this.isByRank() && shown.length >= refsOf(wanted).length)) return [];

    const { form } = this.translated;
    const isRare = form?.isRare === true;
    const singularLacks = (ref: Ref): boolean => singular?.uses.every((use) => use.ref !== ref) ?? false;
    const isRequired = (ref: Ref): boolean =>
      typeof ref === 'number' &&
      (syntax.positions === 'all-used'
        ? !singularLacks(ref)
        : syntax.positions === 'no-gaps' && shown.some((later) => Number(later) > ref));
    return missing.flatMap((ref) => {
      const name = spelling(wanted.find((use) => use.ref === ref) as Use);
      if (isRequired(ref))
        return finding(
          'required-argument',
          this.withSource(`${name} is left out, which the runtime cannot do`),
        );
      const isOptional =
        isRare && (singularLacks(ref) || refsOf(wanted).length === 1 || ref === this.count());
      if (isOptional) return [];
      // In Russian, the form for 1 is the form for 21 as well.
      const [first, second] = form && ref === this.count() ? form.counts : [];
      const reason = first === 1 && second ? `, although the form is shown for ${second} too` : '';
      return finding('omitted-argument', this.withSource(`${name} is left out${reason}`));
    });
  }

  private count(): Ref {
    const [general = [], singular = general] = this.source.patterns;
    return findCount(singular, general, this.source.syntax).ref;
  }

  private isByRank(): boolean {
    return this.source.syntax.positions === 'by-rank' && !this.translated.isGettext;
  }

  private isSame(use: Use, known: Use): boolean {
    if (use.ref !== known.ref) return false;
    return !this.source.syntax.isLiteralMatch || !use.written || use.written === known.written;
  }

  private isPassedAnyway(use: Use, uses: readonly Use[]): boolean {
    const { syntax, texts, usages, hasPlural } = this.source;
    const { text, message, form, keyIsText, language } = this.translated;
    const { ref, written = '' } = use;
    // What the source includes, such as `$t(key)`, may take any argument.
    if (usages.some(({ hasForeign }) => hasForeign)) return true;
    // Arguments go by position, so the app passes one that the source skips.
    const isEarlier = (known: Use): boolean => typeof known.ref === 'number' && known.ref > Number(ref);
    if (typeof ref === 'number' && ref > 0 && !syntax.positions && this.source.uses.some(isEarlier))
      return true;
    // The app passes a whole object for `{user.name}`.
    if (this.source.uses.some((known) => String(known.ref).startsWith(`${ref}.`))) return true;
    // A call may pass a count that English has no use for, as with i18next's older `key` and `key_plural`.
    const replacesNothing = this.source.uses.every((known) => uses.some((each) => each.ref === known.ref));
    if (ref === syntax.countName && replacesNothing) return true;
    if ((form || hasPlural) && ref === 'count' && (syntax.countName || syntax.positions === 'by-rank'))
      return true;
    // KDE passes the count of a plural as %1, and Apple passes it whether or not a form shows it.
    if (form && syntax.positions === 'by-rank' && this.translated.isGettext && ref === 1) return true;
    const showsCount = this.source.uses.some(({ type }) => type === 'integer');
    if (form && keyIsText && use.type === 'integer' && !showsCount) return true;
    if (isLiteralNumber(written, text, texts)) return true;
    const numbered = (all: readonly Use[]): number =>
      refsOf(all).filter((each) => typeof each === 'number').length;
    if (this.isByRank() && typeof ref === 'number' && numbered(uses) <= numbered(this.source.uses))
      return true;
    // The source shows the same text on purpose. printf would take it for a directive all the same.
    const isShown = !use.isTyped || !this.source.isFormatted;
    if (isShown && usages.some(({ literal }) => literal.includes(spelling(use)))) return true;
    const context = quietContext({ metadata: message.metadata, language });
    const inKey = keyIsText ? clearUses(message.key ?? '', (key) => syntax.parse(key, context)) : [];
    return [...inKey, ...(syntax.alsoPassed?.(message) ?? [])].some((known) => known.ref === ref);
  }

  /** In "%1$d% der", Java reads `% d` as a directive with a space for its flag, and prints the first argument. */
  private isPercentSign(use: Use): boolean {
    const hasSpace = ({ written }: Use): boolean => written?.startsWith('% ') === true;
    return hasSpace(use) && !this.source.uses.some(hasSpace);
  }

  private describe(use: Use): string {
    const name = spelling(use);
    if (name.startsWith('% ')) return `"${name}" (a percent sign is written %%)`;
    const hasPosition = !use.isTyped || typeof use.ref !== 'number' || name.includes('$');
    return hasPosition ? name : `${name} as argument ${use.ref}`;
  }
}

/** Turkish writes 50% as %50, and an address has `%20` for a space. Qt leaves both alone. */
function isLiteralNumber(written: string, text: string, sourceTexts: readonly string[]): boolean {
  if (!/^%\d+$/.test(written)) return false;
  const percentage = new RegExp(`\\b${written.slice(1)}[\\d.]*\\s?(?:%|per ?cent)`);
  return (
    sourceTexts.some((each) => percentage.test(each)) || !text.replace(ENCODED_ADDRESS, '').includes(written)
  );
}

function typeName({ type, picksVariant }: Use): string {
  return picksVariant
    ? 'the count of a plural'
    : type === 'date' || type === 'time'
      ? `a ${type}`
      : 'a number';
}
