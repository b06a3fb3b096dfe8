// Applies the rules to the messages of one catalog, as they are once they have been read beside their source.
import { simplePlaceholders } from '../convert/skeleton.js';
import { type Source, SourceCache, sourceOf } from '../convert/source.js';
import { type Form, formsOf } from '../convert/target-forms.js';
import type { CatalogSource } from '../format.js';
import type { Rows } from '../message-row.js';
import type { Message } from '../model.js';
import { cldrRule } from '../plurals/cldr.js';
import { PluralForms } from '../plurals/forms.js';
import { type DetectedSyntax, detectSyntax, messageSyntax } from '../syntax/detect.js';
import { loadSyntax } from '../syntax/index.js';
import { flaggedSyntax } from '../syntax/names.js';
import { checkArguments } from './arguments.js';
import { checkNamedForms, checkNumberedForms, checkVariants } from './plurals.js';
import { type ReferenceCheck, referenceCheck } from './references.js';
import { suspectRows } from './rows.js';
import type { Finding, RuleName } from './rules.js';
import { type CheckedName, type CheckedSyntax, isGettextOnly, loadCheckedSyntax } from './runtimes.js';
import { hasUnbalancedBraces, readSourceFacts, type SourceFacts } from './source-texts.js';
import { checkLineBreaks, checkTagsAndAddresses, outdatedFinding } from './texts.js';

export interface CheckOptions {
  off?: readonly RuleName[];
  /** Of the warnings, only `outdated` is looked for. This is several times as fast. */
  errorsOnly?: boolean;
  /** Fuzzy translations are checked too. Without this they are passed over, since no app is given them. */
  useFuzzy?: boolean;
}

export interface Checker {
  /** Gives the messages that have findings, in their order. */
  check(batch: readonly Message[]): Promise<[Message, Finding[]][]>;
  /** Gives the indexes of the rows that need `check`. With `errorsOnly`, those are few in a gettext catalog. */
  suspects(rows: Rows): number[];
}

/** Where a catalog has references or several possible syntaxes, this reads it or its source, so no other read may be open. */
export async function createChecker(source: CatalogSource, options: CheckOptions = {}): Promise<Checker> {
  const usual = await detectSyntax(source);
  const { references } = await loadSyntax(usual.name);
  const checkReferences = references && (await referenceCheck(source, references, options.useFuzzy ?? false));
  return new CatalogChecker(source, usual, options, checkReferences ?? null);
}

const sources = new SourceCache<SourceFacts | Finding | null>();
const syntaxes = new Map<CheckedName, CheckedSyntax>();

/** Many libraries share the look of these syntaxes, and most of them show a text that they cannot parse. */
const IMITATED: readonly CheckedName[] = ['icu', 'php', 'apple'];

class CatalogChecker implements Checker {
  private readonly plurals: PluralForms;
  private readonly language: string | null;
  /** Whether the catalog's own texts are the source texts. */
  private readonly isSource: boolean;
  private readonly isGettextFile: boolean;

  constructor(
    private readonly source: CatalogSource,
    private readonly usual: DetectedSyntax,
    private readonly options: CheckOptions,
    private readonly checkReferences: ReferenceCheck | null,
  ) {
    this.plurals = new PluralForms(source.catalog);
    this.language = source.catalog.language;
    this.isSource = source.isSource === true || this.language === null;
    this.isGettextFile = source.origin?.syntaxes === undefined;
  }

  async check(batch: readonly Message[]): Promise<[Message, Finding[]][]> {
    const results: [Message, Finding[]][] = [];
    for (const message of batch) {
      if (!this.isShipped(message)) continue;
      const name = this.syntaxOf(message);
      const syntax = syntaxes.get(name) ?? (await load(name));
      if (this.options.errorsOnly && this.isSurelySound(message, syntax)) continue;
      const findings = this.findingsOf(message, name, batch);
      const wanted = findings.length > 0 ? this.wanted(findings) : findings;
      if (wanted.length > 0) results.push([message, wanted]);
    }
    return results;
  }

  suspects(rows: Rows): number[] {
    const { errorsOnly, useFuzzy = false } = this.options;
    if (!errorsOnly || this.usual.name !== 'plain') return rows.ends.map((_, index) => index);
    return suspectRows(rows, { useFuzzy, formCount: (given) => this.plurals.mapping(given).forms });
  }

  private isShipped({ obsolete, setAside, translations, flags, untranslatable, key }: Message): boolean {
    if ((obsolete && setAside !== 'variant') || untranslatable) return false;
    // gettext takes a plural whose first form is empty for untranslated.
    const hasText = key === null ? Boolean(translations[0]) : translations.some(Boolean);
    return hasText && (this.options.useFuzzy === true || !flags.includes('fuzzy'));
  }

  private syntaxOf(message: Message): CheckedName {
    const name = messageSyntax(message, this.usual.name);
    return name === 'plain' ? (message.flags.find(isGettextOnly) ?? name) : name;
  }

  /** Most messages have no placeholders, or the very ones of their source, and so need no parsing. */
  private isSurelySound(message: Message, { special, quotes }: CheckedSyntax): boolean {
    const { id, key, translations } = message;
    const isGettext = this.isGettextFile && key === null;
    if (isGettext || message.idPlural !== null || message.outdated || message.metadata.hiddenForms)
      return false;
    const text = translations[0] as string;
    if (!special.test(text) && !special.test(id)) return true;
    if (this.isSource || id === key || message.setAside || (quotes && text.includes("'"))) return false;
    const own = simplePlaceholders(text);
    return own !== null && own === simplePlaceholders(id);
  }

  private wanted(findings: readonly Finding[]): Finding[] {
    const { off = [], errorsOnly } = this.options;
    const isWanted = ({ rule, severity }: Finding): boolean =>
      !off.includes(rule) && (!errorsOnly || severity === 'error' || rule === 'outdated');
    return [...new Map(findings.filter(isWanted).map((each) => [each.text, each])).values()];
  }

  private findingsOf(message: Message, name: CheckedName, batch: readonly Message[]): Finding[] {
    const { id, idPlural, translations } = message;
    const syntax = syntaxes.get(name) as CheckedSyntax;
    const isGettext = this.isGettextFile && message.key === null;
    const findings: Finding[] = message.outdated ? [outdatedFinding(message)] : [];
    const lineBreak = isGettext ? checkLineBreaks(message) : null;
    if (lineBreak) findings.push(lineBreak);
    const hiddenTexts = [...(message.metadata.hiddenForms?.values() ?? [])];
    const hasSyntax = [id, ...translations, ...hiddenTexts].some((text) => syntax.special.test(text));

    const forms = idPlural === null ? [] : formsOf(this.plurals.mapping(translations.length), this.language);
    if (idPlural !== null) {
      const isNamed = this.source.origin?.keyed === true;
      findings.push(
        ...(isNamed
          ? checkNamedForms(message, forms, syntax, batch, this.source.origin?.fallsBackOnSingular)
          : checkNumberedForms(message, forms, isGettext)),
      );
    }
    if (this.source.origin?.isFiller?.(message)) return findings;
    const source = sourceOf(message, this.source, syntax);
    const isOwnSource = this.isSource || source.isTranslation || message.setAside === 'variant';
    const isParsed = (hasSyntax || idPlural !== null) && name !== 'plain' && !syntax.optsOut?.(message);
    const facts = isParsed ? this.factsOf(source, name) : null;
    const isCertain =
      this.usual.isCertain || name !== this.usual.name || flaggedSyntax(message.flags) !== undefined;
    if (facts && isOwnSource && message.key !== null) {
      const own = 'rule' in facts ? [facts] : facts.findings;
      if (isCertain || !('rule' in facts) || source.texts.some(hasUnbalancedBraces)) findings.push(...own);
    }

    for (const [index, text] of translations.entries()) {
      const form = forms[index];
      if (text === '' || (form && !isGettext && !this.isInUse(form, message))) continue;
      const found =
        facts && !('rule' in facts) ? this.checkText(text, form, message, facts, isOwnSource) : [];
      const isDoubtful = !isCertain && IMITATED.includes(name) && !hasUnbalancedBraces(text);
      const kept = found.filter(({ rule }) => !isDoubtful || rule !== 'invalid-syntax');
      if (!isOwnSource && !this.options.errorsOnly && !kept.some(({ severity }) => severity === 'error'))
        kept.push(...checkTagsAndAddresses(text, source.texts));
      const place = isGettext || !this.source.origin?.keyed ? `form ${index}` : `the form "${form?.name}"`;
      for (const each of kept)
        findings.push(
          idPlural === null
            ? each
            : { ...each, text: `in ${place}, ${each.text}`, form: { index, name: form?.name } },
        );
    }
    // A Rails translation may have forms where its source has one text. Each of those may leave out the count.
    for (const text of hiddenTexts) {
      const found =
        facts && !('rule' in facts) ? this.checkText(text, undefined, message, facts, isOwnSource) : [];
      findings.push(...found.filter(({ severity }) => severity === 'error'));
    }
    return findings;
  }

  private checkText(
    text: string,
    form: Form | undefined,
    message: Message,
    facts: SourceFacts,
    isOwnSource: boolean,
  ): Finding[] {
    const { language } = this;
    const { syntax, isFormatted, hasPlural } = facts;
    const isSymfony = this.source.origin?.syntaxes?.[0]?.startsWith('symfony') ?? false;
    const ofRuntime = syntax.findings?.({ text, message, language, isFormatted, hasPlural, isSymfony }) ?? [];
    if (isOwnSource) return ofRuntime;
    const isGettext = this.isGettextFile && message.key === null;
    const keyIsText = this.source.origin?.syntaxes?.[0] === 'apple';
    const { findings, usage } = checkArguments(
      { text, form, message, language, isGettext, keyIsText },
      facts,
    );
    const hasError = findings.some(({ severity }) => severity === 'error');
    const variants =
      usage && syntax.inline === 'any' && !this.options.errorsOnly
        ? checkVariants(usage.plurals, language)
        : [];
    return [
      // A damaged argument is missing too, which need not be said twice.
      ...findings.filter(
        ({ rule }) => rule !== 'omitted-argument' || !ofRuntime.some((each) => each.severity === 'error'),
      ),
      ...ofRuntime.filter(({ severity }) => !hasError || severity === 'error'),
      ...variants,
      ...(usage ? (this.checkReferences?.(text) ?? []) : []),
    ];
  }

  /** A form that the file lacks holds a copy of another, and one that the language lacks is never shown. */
  private isInUse({ name, counts }: Form, { metadata }: Message): boolean {
    if (metadata.absentCategories?.includes(name)) return false;
    return counts.size > 0 || cldrRule(this.language).categories.includes(name);
  }

  private factsOf(source: Source, name: CheckedName): SourceFacts | Finding | null {
    const readAs = (syntax: CheckedName): SourceFacts | Finding | null =>
      sources.get(syntax, source, () => readSourceFacts(source, syntaxes.get(syntax) as CheckedSyntax));
    if (name !== 'icu') return readAs(name);
    const [platform] = this.source.origin?.syntaxes ?? [];
    // Without a plural or a select to prove a catalog ICU, only its braces are trusted.
    if (name === this.usual.name && !this.usual.isCertain && !source.isFlagged) {
      // Spring's bundles have `{min}` for the validator beside `{0}` for MessageFormat.
      return readAs(platform === 'java' && !/\{\D/.test(source.texts.join()) ? 'java' : 'arb');
    }
    // Tags are text to the ICU of PHP and Java, and to any app whose source has `<br>` or `<none>`.
    const facts = platform === 'symfony' || platform === 'java' ? null : readAs('icu');
    return !facts || ('rule' in facts && facts.rule === 'broken-markup') ? readAs('symfony-icu') : facts;
  }
}

async function load(name: CheckedName): Promise<CheckedSyntax> {
  if (name === 'icu') await Promise.all([load('arb'), load('java'), load('symfony-icu')]);
  const syntax = await loadCheckedSyntax(name);
  syntaxes.set(name, syntax);
  return syntax;
}
