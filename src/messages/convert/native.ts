// `--placeholders native`: each message in the target's syntax, or left out with a reason.
import { BoundedCache } from '../../support/collections.js';
import type { CatalogSource, Dialect } from '../format.js';
import { EMPTY_FLAG } from '../keyed.js';
import type { Message } from '../model.js';
import { flaggedSyntax, SYNTAX_FACTS, type SyntaxName } from '../syntax/names.js';
import { NOTHING, type Syntax, Unconvertible } from '../syntax/syntax.js';
import type { Layout } from './layout.js';
import { withSourceLineBreaks } from './line-breaks.js';
import { makePlan, type Pair, PLACEHOLDER_START, type Plan, type Source } from './plan.js';
import { Report } from './report.js';
import { Rewriter } from './rewrite.js';
import { type Outcome, Skeleton } from './skeleton.js';
import { BySource, sourceOf } from './source-texts.js';

/** A plan with the source's converted texts and the notes on those, or why there is none. */
type Planned =
  { plan: Plan; texts: Pick<Message, 'id' | 'idPlural'> | null; notes: readonly string[] } | Unconvertible;

const plans = new BySource<Planned>();
/** By all that a conversion depends on besides the message, and then by skeleton. */
const outcomes = new BoundedCache<BoundedCache<Outcome | null>>(20);

function attempt<Result>(work: () => Result): Result | Unconvertible {
  try {
    return work();
  } catch (error) {
    if (error instanceof Unconvertible) return error;
    throw error;
  }
}

export interface Setting {
  source: CatalogSource;
  dialect: Dialect;
  layout: Layout;
  /** The catalog's syntax, which a message has unless its flags name another. */
  usual: SyntaxName;
  useFuzzy: boolean;
  /** Untranslated messages are written too, so what happens to their source is worth telling. */
  showsSource: boolean;
}

/** Converts the messages of one catalog that have one syntax. */
export class NativeConverter {
  private readonly pair: Pair;
  private readonly special: RegExp;
  private readonly flag: string | undefined;
  private readonly scope: string;
  private readonly outcomes: BoundedCache<Outcome | null>;
  /** The format says each message's syntax in a flag, and can say this one. */
  private readonly stays: boolean;

  constructor(
    private readonly setting: Setting,
    private readonly name: SyntaxName,
    from: Syntax,
    target: Syntax,
  ) {
    const { dialect } = setting;
    // A platform's own file is converted. Flags, and the syntax that a PO file is said to have, are gettext's already.
    const isOfPlatform = name === setting.usual && setting.source.origin?.syntaxes !== undefined;
    const stays =
      dialect.flagged !== undefined &&
      (name === 'plain' || (dialect.flagged.includes(name) && !isOfPlatform));
    this.stays = stays;
    this.pair = { from, to: stays ? from : target, dialect };
    const specials = new Set([PLACEHOLDER_START, ...[from, this.pair.to].map(({ special }) => special)]);
    specials.delete(NOTHING);
    this.special = new RegExp([...specials].map(({ source }) => source).join('|'));
    this.flag = dialect.flagged && SYNTAX_FACTS[stays ? name : dialect.syntax].flags[0];
    this.scope = JSON.stringify([name, stays, dialect]);
    this.outcomes = outcomes.get(this.scope + setting.source.origin?.name, () => new BoundedCache(2000));
  }

  /** `null` leaves the message out altogether. */
  convert(original: Message, report: Report): Message | null {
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

  private rewrite(original: Message, report: Report): Message | null {
    const { layout, source } = this.setting;
    const message = layout.fitted(original);
    const { id, idPlural, translations, flags } = message;
    if (message.obsolete) return message;
    if (this.name === 'plain' && !this.stays && flags.some(isUnknownFormat)) {
      report.note(
        original,
        'Its format flag names a syntax that is not known, so the text was not converted.',
      );
    }
    if (idPlural === null && !this.special.test(id) && !translations.some((text) => this.special.test(text)))
      return message;
    if (source.origin?.isFiller?.(message)) return message;

    const skeleton = this.pair.from === this.pair.to || this.name === 'plain' ? null : Skeleton.of(message);
    const outcome = skeleton && this.outcomes.get(skeleton.name, () => this.outcomeOf(skeleton));
    return outcome ? skeleton.withWords(outcome) : this.rewriteTexts(original, message, report, this.setting);
  }

  /** `null` where any export would have something to report, since the words may then matter. */
  private outcomeOf(skeleton: Skeleton): Outcome | null {
    const [bare, report] = [skeleton.message(), new Report()];
    const result = this.rewriteTexts(bare, bare, report, { showsSource: true, useFuzzy: true });
    return result && report.warnings().length === 0 ? skeleton.outcomeOf(result) : null;
  }

  private rewriteTexts(
    original: Message,
    message: Message,
    report: Report,
    { showsSource, useFuzzy }: Pick<Setting, 'showsSource' | 'useFuzzy'>,
  ): Message | null {
    const { layout, source } = this.setting;
    const { id, idPlural, translations, flags } = message;
    const isTranslated = translations.some(Boolean);
    const isShipped = isTranslated && (useFuzzy || !flags.includes('fuzzy'));
    const known = sourceOf(message, source, this.pair.from);
    const planned = plans.get(this.scope, known, () => attempt(() => this.planOf(known)));
    // An app looks a gettext message up by its source text, so one that is not understood is better left alone.
    if (this.stays && (planned instanceof Unconvertible || planned.plan.isMended)) return message;
    if (planned instanceof Unconvertible) {
      if (isShipped || showsSource) report.leaveOut(original, planned);
      return null;
    }
    const { plan, texts } = planned;
    const rewriter = new Rewriter(plan, this.pair, layout);
    const result = !isTranslated
      ? null
      : attempt(() => (texts ? rewriter.translation(message) : void rewriter.check(message)));
    const failed = result instanceof Unconvertible;
    // A fuzzy text that no app is given may stay as it is, as long as the message does.
    const isBlanked = failed && (isShipped || texts !== null);
    if (isBlanked && (isShipped || showsSource)) report.leaveOut(original, result);
    else if (isShipped || showsSource) {
      for (const note of isTranslated ? plan.notes : planned.notes) report.note(original, note);
      if (!failed) for (const note of rewriter.notes) report.note(original, note);
    }

    if (!texts) return this.kept(message, plan, isBlanked);
    const named = known.isStandIn
      ? { id, idPlural: texts.idPlural === null ? null : (idPlural ?? id) }
      : texts;
    const written = failed ? null : result;
    return {
      ...message,
      id: named.id,
      idPlural: named.idPlural,
      translations: written?.translations ?? this.blank(named.idPlural !== null),
      flags: this.flagsOf(message, plan, failed, written?.flags ?? []),
      conversion: { parameters: plan.parameters, before: original },
    };
  }

  /** A message that has the target's syntax already. */
  private kept(message: Message, plan: Plan, isBlanked: boolean): Message {
    const { flags, translations } = message;
    const lacksFlag = this.flag && plan.parameters.length > 0 && !flaggedSyntax(flags);
    const flagged = lacksFlag ? { ...message, flags: [...flags, this.flag] } : message;
    return isBlanked
      ? {
          ...flagged,
          translations: translations.map(() => ''),
          flags: flagged.flags.filter((flag) => flag !== EMPTY_FLAG),
        }
      : flagged;
  }

  private blank(isPlural: boolean): string[] {
    const { layout } = this.setting;
    if (!isPlural) return [''];
    return layout.catalog.language === null ? ['', ''] : layout.forms().map(() => '');
  }

  private flagsOf({ flags }: Message, plan: Plan, failed: boolean, added: readonly string[]): string[] {
    const kept = flags.filter(
      (flag) => !this.isOfSyntax(flag) && !(failed && flag === EMPTY_FLAG) && !added.includes(flag),
    );
    if (this.flag && plan.parameters.length > 0) kept.push(this.flag);
    return kept.concat(added);
  }

  private isOfSyntax(flag: string): boolean {
    if (flaggedSyntax([flag.startsWith('no-') ? flag.slice(3) : flag])) return true;
    return this.setting.source.origin?.isTextFlag?.(flag) ?? false;
  }

  private planOf(source: Source): Planned {
    const { from, to } = this.pair;
    const plan = makePlan(source, this.pair);
    if (from === to && !plan.isMended) return { plan, texts: null, notes: [] };
    const rewriter = new Rewriter(plan, this.pair, this.setting.layout);
    const texts = rewriter.source(source.texts);
    return { plan, texts, notes: [...plan.notes, ...rewriter.notes] };
  }
}

function isUnknownFormat(flag: string): boolean {
  return flag.endsWith('-format') && !/^(?:no|impossible|possible)-/.test(flag);
}
