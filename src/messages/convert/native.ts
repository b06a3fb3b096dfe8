// With `--placeholders native`, each message is rewritten in the target's syntax, or left out with a reason.

import { BoundedCache } from '../../support/collections.js';
import type { CatalogSource, Dialect } from '../format.js';
import { pickMetadata, withAbsentCategories, withoutEmptyValue } from '../metadata.js';
import type { Message } from '../model.js';
import { flaggedSyntax, SYNTAX_FACTS, type SyntaxName } from '../syntax/names.js';
import { catchUnconvertible, MATCHES_NOTHING, type Syntax, Unconvertible } from '../syntax/syntax.js';
import { makePlan, PLACEHOLDER_START, type Plan, type SyntaxPair } from './plan.js';
import { ConversionReport } from './report.js';
import { Rewriter } from './rewrite.js';
import { type ConvertedSkeleton, Skeleton } from './skeleton.js';
import { type Source, SourceCache, sourceOf } from './source.js';
import type { TargetForms } from './target-forms.js';

/** A plan with the converted source texts and the notes on them, or the reason why there can be no plan. */
type PlanResult =
  { plan: Plan; texts: Pick<Message, 'id' | 'idPlural'> | null; notes: readonly string[] } | Unconvertible;

const plans = new SourceCache<PlanResult>();
/** The outer key is everything besides the message that a conversion depends on. The inner key is the skeleton's. */
const skeletons = new BoundedCache<BoundedCache<ConvertedSkeleton | null>>(20);

interface ConversionContext {
  source: CatalogSource;
  dialect: Dialect;
  targetForms: TargetForms;
  /** The catalog's syntax, which a message has unless its flags name another. */
  usual: SyntaxName;
  useFuzzy: boolean;
  /** Whether untranslated messages are written too, so that what happens to their source must be reported. */
  showsSource: boolean;
}

/** Converts the messages of one catalog that have one syntax. */
export class NativeConverter {
  private readonly pair: SyntaxPair;
  private readonly special: RegExp;
  private readonly flag: string | undefined;
  private readonly scope: string;
  private readonly skeletons: BoundedCache<ConvertedSkeleton | null>;
  /** Whether the messages keep their syntax, because the format can name it in a flag. */
  private readonly keepsSyntax: boolean;

  constructor(
    private readonly context: ConversionContext,
    private readonly name: SyntaxName,
    from: Syntax,
    target: Syntax,
  ) {
    const { dialect } = context;
    // A platform's own file is always converted. A syntax from a flag, or declared for a PO file, is gettext's already.
    const isPlatformSyntax = name === context.usual && context.source.origin?.syntaxes !== undefined;
    const keepsSyntax =
      dialect.flagged !== undefined &&
      (name === 'plain' || (dialect.flagged.includes(name) && !isPlatformSyntax));
    this.keepsSyntax = keepsSyntax;
    this.pair = { from, to: keepsSyntax ? from : target, dialect };
    const specials = new Set([PLACEHOLDER_START, ...[from, this.pair.to].map(({ special }) => special)]);
    specials.delete(MATCHES_NOTHING);
    this.special = new RegExp([...specials].map(({ source }) => source).join('|'));
    this.flag = dialect.flagged && SYNTAX_FACTS[keepsSyntax ? name : dialect.syntax].flags[0];
    this.scope = JSON.stringify([name, keepsSyntax, dialect]);
    this.skeletons = skeletons.get(this.scope + context.source.origin?.name, () => new BoundedCache(2000));
  }

  /** Returns `null` to leave the message out. */
  convert(original: Message, report: ConversionReport): Message | null {
    const message = this.rewrite(original, report);
    if (!message || !this.pair.dialect.flagged || message.obsolete || message.flags.includes('fuzzy'))
      return message;
    const aligned = withSourceLineBreaks(message);
    if (aligned !== message) {
      report.note(
        original,
        "A line break at the start or end of a translation was made to match its source's, as msgfmt demands.",
      );
    }
    return aligned;
  }

  private rewrite(original: Message, report: ConversionReport): Message | null {
    const { targetForms, source } = this.context;
    const message = targetForms.withAddedZero(original);
    const { id, idPlural, translations, flags } = message;
    if (message.obsolete) return message;
    if (this.name === 'plain' && !this.keepsSyntax && flags.some(isUnknownFormat)) {
      report.note(
        original,
        'Its format flag names a syntax that is not known, so the text was not converted.',
      );
    }
    if (idPlural === null && !this.special.test(id) && !translations.some((text) => this.special.test(text)))
      return message;
    if (source.origin?.isFiller?.(message)) return message;
    // Each language gives its terms the arguments that its grammar needs.
    if (this.pair.from === this.pair.to && this.pair.from.references?.referenceTo?.(message.key ?? ''))
      return message;

    const skeleton = this.pair.from === this.pair.to || this.name === 'plain' ? null : Skeleton.of(message);
    const converted = skeleton && this.skeletons.get(skeleton.cacheKey, () => this.convertSkeleton(skeleton));
    return converted
      ? skeleton.withWords(converted)
      : this.rewriteTexts(original, message, report, this.context);
  }

  /** Returns `null` if any export would have something to report, since the words may then matter. */
  private convertSkeleton(skeleton: Skeleton): ConvertedSkeleton | null {
    const [skeletonMessage, report] = [skeleton.message(), new ConversionReport()];
    const result = this.rewriteTexts(skeletonMessage, skeletonMessage, report, {
      showsSource: true,
      useFuzzy: true,
    });
    return result && report.warnings().length === 0 ? skeleton.splitConverted(result) : null;
  }

  private rewriteTexts(
    original: Message,
    message: Message,
    report: ConversionReport,
    { showsSource, useFuzzy }: Pick<ConversionContext, 'showsSource' | 'useFuzzy'>,
  ): Message | null {
    const { targetForms, source } = this.context;
    const { id, idPlural, translations, flags } = message;
    const isTranslated = translations.some(Boolean);
    const isShipped = isTranslated && (useFuzzy || !flags.includes('fuzzy'));
    const sourceTexts = sourceOf(message, source, this.pair.from);
    const planned = plans.get(this.scope, sourceTexts, () =>
      catchUnconvertible(() => this.planOf(sourceTexts)),
    );
    // An app looks a gettext message up by its source text, so one that is not understood is better left alone.
    if (this.keepsSyntax && (planned instanceof Unconvertible || planned.plan.isRepaired)) return message;
    if (planned instanceof Unconvertible) {
      if (isShipped || showsSource) report.leaveOut(original, planned);
      return null;
    }
    const { plan, texts } = planned;
    const rewriter = new Rewriter(plan, this.pair, targetForms);
    const result = !isTranslated
      ? null
      : catchUnconvertible(() => (texts ? rewriter.translation(message) : void rewriter.check(message)));
    const failed = result instanceof Unconvertible;
    // A faulty fuzzy text that no app is given can stay, unless the message changes its syntax.
    const isBlanked = failed && (isShipped || texts !== null);
    if (isBlanked && (isShipped || showsSource)) report.leaveOut(original, result);
    else if (isShipped || showsSource) {
      for (const note of isTranslated ? plan.notes : planned.notes) report.note(original, note);
      if (!failed) for (const note of rewriter.notes) report.note(original, note);
    }

    if (!texts) return this.unconverted(message, plan, isBlanked);
    const named = sourceTexts.isTranslation
      ? { id, idPlural: texts.idPlural === null ? null : (idPlural ?? id) }
      : texts;
    const written = failed ? null : result;
    const metadata = pickMetadata(message.metadata, 'message', 'value', 'query');
    return {
      ...message,
      id: named.id,
      idPlural: named.idPlural,
      translations: written?.translations ?? this.blank(named.idPlural !== null),
      flags: this.flagsOf(message, plan),
      metadata: failed ? withoutEmptyValue(metadata) : withAbsentCategories(metadata, written?.absent ?? []),
      conversion: { parameters: rewriter.parameters, before: original },
    };
  }

  /** Finishes a message that has the target's syntax already. */
  private unconverted(message: Message, plan: Plan, isBlanked: boolean): Message {
    const { flags, translations } = message;
    const lacksFlag = this.flag && plan.parameters.length > 0 && !flaggedSyntax(flags);
    const flagged = lacksFlag ? { ...message, flags: [...flags, this.flag] } : message;
    return isBlanked
      ? {
          ...flagged,
          translations: translations.map(() => ''),
          metadata: withoutEmptyValue(message.metadata),
        }
      : flagged;
  }

  private blank(isPlural: boolean): string[] {
    const { targetForms } = this.context;
    if (!isPlural) return [''];
    return targetForms.catalog.language === null ? ['', ''] : targetForms.forms().map(() => '');
  }

  /** The target's format flag takes the place of those for other syntaxes. */
  private flagsOf({ flags }: Message, plan: Plan): string[] {
    const kept = flags.filter((flag) => !flaggedSyntax([flag.startsWith('no-') ? flag.slice(3) : flag]));
    if (this.flag && plan.parameters.length > 0) kept.push(this.flag);
    return kept;
  }

  private planOf(source: Source): PlanResult {
    const { from, to } = this.pair;
    const plan = makePlan(source, this.pair);
    if (from === to && !plan.isRepaired) return { plan, texts: null, notes: [] };
    const rewriter = new Rewriter(plan, this.pair, this.context.targetForms);
    const texts = rewriter.source(source.texts);
    return { plan, texts, notes: [...plan.notes, ...rewriter.notes] };
  }
}

function isUnknownFormat(flag: string): boolean {
  return flag.endsWith('-format') && !/^(?:no|impossible|possible)-/.test(flag);
}

/** msgfmt refuses a whole file for one translation that begins or ends with a line break where its source does not. */
function withSourceLineBreaks(message: Message): Message {
  const { id, translations } = message;
  const [starts, ends] = [id.startsWith('\n'), id.endsWith('\n')];
  const agrees = (text: string): boolean =>
    text === '' || (text.startsWith('\n') === starts && text.endsWith('\n') === ends);
  if (translations.every(agrees)) return message;
  const aligned = (text: string): string => {
    const begun = starts ? text.replace(/^\n?/, '\n') : text.replace(/^\n+/, '');
    if (ends) return begun.endsWith('\n') ? begun : `${begun}\n`;
    return begun.replace(/(?<!\n)\n+$/, '');
  };
  return { ...message, translations: translations.map((text) => (agrees(text) ? text : aligned(text))) };
}
