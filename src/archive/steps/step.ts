// What a step is, and the counter with which steps learn what passed through them.
import type { CatalogSource } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import { isObsolete, RowMessages, type Rows } from '../../messages/message-row.js';
import type { Message } from '../../messages/model.js';
import type { Work } from '../../messages/words.js';
import type { Findings } from '../findings.js';
import type { Asked, Opened } from '../open-catalogs.js';

export interface StepContext extends Asked, Opened {
  isForTranslators: boolean;
  /** Counts the messages as they come from the database, for the export's progress. */
  read: MessageCounter;
  /** Counts the messages that reach the format. */
  written: MessageCounter;
  /** Counts the messages that `--without-tag` left out. */
  unwanted: MessageCounter;
  outcome: {
    /** What the catalog holds for translators, if the export is for them. */
    work: Work | null;
    /** Whether the selection left no message that the format can hold. */
    isEmpty(): boolean;
  };
  /** Messages stream, so a step knows its warnings only when the format has read them all. `report` is called then. */
  warnLater(report: () => string | string[] | null): void;
  /** As `warnLater`, for what the checks found. Those are reported once for the whole export. */
  findLater(report: () => Findings): void;
}

/** Wraps the stream of messages. A step with nothing to do returns `source` itself, so that plain PO still copies bytes. */
export type Step = (source: CatalogSource, context: StepContext) => CatalogSource | Promise<CatalogSource>;

/** Counts messages as a format reads them. A format may take several passes, and the longest one counts. */
export class MessageCounter {
  count = 0;
  /** The first message that `matches` accepted, as a warning would name it. */
  example = '';

  /** Without `matches`, it counts the messages that are not obsolete. `onRead` is told how many this pass has read. */
  constructor(
    private readonly matches?: (message: Message) => boolean,
    private readonly onRead?: (messages: number) => void,
  ) {}

  /** Rows stay rows where they can, since the gettext writers copy their bytes. */
  watch(source: CatalogSource): CatalogSource {
    const messages = (): AsyncIterable<readonly Message[]> => {
      const all = source.messages();
      if (all instanceof RowMessages && !this.matches) {
        const current = ({ bytes, ends }: Rows): number =>
          ends.reduce((sum, end) => sum + Number(!isObsolete(bytes, end)), 0);
        return new RowMessages(this.pass(all.batches, (rows) => [rows.ends.length, current(rows)]));
      }
      return this.pass(all, (batch) => {
        const found = batch.filter(this.matches ?? (({ obsolete }): boolean => !obsolete));
        if (this.matches && found[0]) this.example ||= describeMessage(found[0]);
        return [batch.length, found.length];
      });
    };
    return { ...source, messages };
  }

  private async *pass<Batch>(
    batches: AsyncIterable<Batch>,
    measure: (batch: Batch) => [read: number, counted: number],
  ): AsyncGenerator<Batch> {
    let [read, counted] = [0, 0];
    for await (const batch of batches) {
      const sizes = measure(batch);
      read += sizes[0];
      counted += sizes[1];
      this.onRead?.(read);
      this.count = Math.max(this.count, counted);
      yield batch;
    }
  }
}

/** Passes the messages on unchanged, and gives one warning if any of them matched. */
export function warnOfMatches(
  source: CatalogSource,
  { warnLater }: StepContext,
  matches: (message: Message) => boolean,
  warning: (count: number, example: string) => string,
): CatalogSource {
  const found = new MessageCounter(matches);
  warnLater(() => (found.count === 0 ? null : warning(found.count, found.example)));
  return found.watch(source);
}
