// The step that checks translations against their sources, as `--checks` asks.
import { type Checker, createChecker } from '../../messages/checks/checker.js';
import type { Finding } from '../../messages/checks/rules.js';
import { Counterparts } from '../../messages/counterparts.js';
import type { CatalogSource } from '../../messages/format.js';
import { MessageIndex, mapBatches } from '../../messages/lookup.js';
import { MessageRow, RowMessages, type Rows } from '../../messages/message-row.js';
import type { Message } from '../../messages/model.js';
import { asksFor } from '../../options/spec.js';
import { oneLine } from '../../support/text.js';
import { Findings } from '../findings.js';
import { selector } from './select.js';
import type { StepContext } from './step.js';

/** Checks the messages while the format reads them. */
export async function check(source: CatalogSource, context: StepContext): Promise<CatalogSource> {
  const checks = await checksOf(source, context);
  if (!checks) return source;
  const accepts = selector(source, context);
  const changesMessages = checks.drops || accepts !== null;
  const latest = keepFullestPass(context);
  let hasSeenAll = false;

  async function* passOver<Batch>(
    batches: AsyncIterable<Batch>,
    checkBatch: (batch: Batch, findings: Findings) => Promise<Batch>,
  ): AsyncGenerator<Batch> {
    const findings = latest();
    for await (const batch of batches) yield await checkBatch(batch, findings);
    hasSeenAll = true;
  }

  const checkRows = async (rows: Rows, findings: Findings): Promise<Rows> => {
    await checks.findBroken(checks.suspects(rows), findings);
    return rows;
  };
  const checkMessages = async (
    batch: readonly Message[],
    findings: Findings,
  ): Promise<readonly Message[]> => {
    const broken = await checks.findBroken(batch, findings, accepts);
    return broken.size === 0 ? batch : batch.map((each) => (broken.has(each) ? checks.asBroken(each) : each));
  };

  const messages = (): AsyncIterable<readonly Message[]> => {
    const all = source.messages();
    if (changesMessages) return passOver(all, checkMessages);
    if (hasSeenAll) return all;
    // Rows stay rows, since the gettext writers copy their bytes.
    return all instanceof RowMessages
      ? new RowMessages(passOver(all.batches, checkRows))
      : passOver(all, checkMessages);
  };
  return { ...source, messages };
}

/** A patcher reads the stored rows, which lack their source texts, so a whole file is checked in a pass of its own. */
export async function checkWholeFile(source: CatalogSource, context: StepContext): Promise<CatalogSource> {
  const checks = await checksOf(source, context);
  if (!checks) return source;
  const findings = keepFullestPass(context)();
  const broken = new MessageIndex([]);
  let hasBroken = false;
  for await (const batch of checks.suspectsOf(source)) {
    for (const message of await checks.findBroken(batch, findings)) {
      broken.put(message);
      hasBroken = true;
    }
  }
  if (!checks.drops || !hasBroken) return source;

  // A stored row may be one form of a plural that the source has as one message, or the reverse.
  const counterparts = new Counterparts(source);
  const isBroken = (row: Message): boolean => counterparts.unmatchedParts(row, broken)[0] !== row;
  const withoutBroken = (from: CatalogSource): CatalogSource =>
    mapBatches(from, (batch) => batch.map((row) => (isBroken(row) ? checks.asBroken(row) : row)));
  return { ...withoutBroken(source), stored: withoutBroken({ ...source, ...source.stored }) };
}

/**
 * Another language's text can break the app too. This starts a pass over the filled messages, and the function that it
 * gives finds those which must not be used.
 */
export async function checkFallbacks(
  source: CatalogSource,
  context: StepContext,
): Promise<() => (filled: readonly Message[]) => Promise<ReadonlySet<Message>>> {
  const checks = await checksOf(source, context);
  const latest = keepFullestPass(context);
  return () => {
    const findings = latest();
    return async (filled) => {
      const broken = await checks?.findBroken(filled, findings);
      return broken && checks?.drops ? broken : new Set();
    };
  };
}

/** A format may take several passes, or stop one early. The function starts a pass, and the one that finds most counts. */
function keepFullestPass({ findLater }: StepContext): () => Findings {
  const passes: Findings[] = [];
  findLater(() => passes.reduce((most, each) => (each.count > most.count ? each : most), new Findings()));
  return () => {
    const findings = new Findings();
    passes.push(findings);
    return findings;
  };
}

async function checksOf(source: CatalogSource, context: StepContext): Promise<CatalogChecks | null> {
  const { checks, useFuzzy } = context.spec;
  if (checks === 'off') return null;
  return new CatalogChecks(await createChecker(source, { errorsOnly: true, useFuzzy }), source, context);
}

class CatalogChecks {
  /** A source text is never dropped, since the app has nothing else to show. */
  readonly drops: boolean;
  /** A translator's file marks what is outdated by itself. */
  private readonly warnsOfOutdated: boolean;
  /** A translation that goes out as unfinished work has a comment that says what is wrong with it. */
  private readonly explains: boolean;
  private readonly errors = new WeakMap<Message, readonly Finding[]>();

  constructor(
    private readonly checker: Checker,
    source: CatalogSource,
    private readonly context: StepContext,
  ) {
    const { spec, catalog, format, isForTranslators } = context;
    this.drops = spec.checks === 'drop' && !source.isSource && catalog.language !== null;
    this.explains = isForTranslators && asksFor('unfinished', spec);
    this.warnsOfOutdated = !isForTranslators || format.wholeFile === true;
  }

  /** Decodes only the rows that may have a finding. */
  suspects(rows: Rows): Message[] {
    const row = new MessageRow();
    return this.checker.suspects(rows).map((index) => row.read(rows, index).message());
  }

  async *suspectsOf(source: CatalogSource): AsyncGenerator<readonly Message[]> {
    const all = source.messages();
    if (all instanceof RowMessages) for await (const rows of all.batches) yield this.suspects(rows);
    else yield* all;
  }

  /** Gives the messages that have an error. What is found is added to `findings`, if the export asks for the message. */
  async findBroken(
    batch: readonly Message[],
    findings: Findings,
    accepts: ((message: Message) => boolean) | null = null,
  ): Promise<Set<Message>> {
    const broken = new Set<Message>();
    for (const [message, found] of await this.checker.check(batch)) {
      const errors = found.filter(isError);
      if (errors.length > 0) broken.add(message);
      if (errors.length > 0 && this.explains) this.errors.set(message, errors);
      const isAsked = !accepts || accepts(message) || (errors.length > 0 && accepts(this.asBroken(message)));
      if (!isAsked) continue;
      const { catalog } = this.context;
      if (errors.length > 0) findings.add(this.drops ? 'dropped' : 'kept', catalog, message, errors);
      else if (this.warnsOfOutdated) findings.add('outdated', catalog, message, found);
    }
    return broken;
  }

  asBroken(message: Message): Message {
    if (!this.drops) {
      const notes = (this.errors.get(message) ?? []).map(
        ({ text }) => `Error in the translation: ${oneLine(text)}`,
      );
      return { ...message, failsCheck: true, extractedComments: [...message.extractedComments, ...notes] };
    }
    const flags = message.flags.filter((flag) => flag !== 'fuzzy');
    return { ...message, translations: message.translations.map(() => ''), flags, outdated: undefined };
  }
}

function isError({ severity }: Finding): boolean {
  return severity === 'error';
}
