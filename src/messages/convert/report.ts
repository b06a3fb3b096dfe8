import { quoteShortened } from '../keys.js';
import type { Message } from '../model.js';
import type { Unconvertible } from '../syntax/syntax.js';

/** A stored warning is cut at 600 characters, and a file keeps only its first twenty. */
const LINE_LENGTH = 560;
const MAX_LINES = 4;
const MAX_NAMES = 100;
const NAME_LENGTH = 120;

/** Keys are long and often differ only at their end, so less is cut than in other warnings. */
function nameOf({ key, id, context }: Message): string {
  if (key !== null) return quoteShortened(key, NAME_LENGTH);
  return (
    quoteShortened(id, NAME_LENGTH / 2) +
    (context === null ? '' : ` (context ${quoteShortened(context, NAME_LENGTH / 2)})`)
  );
}

interface Group {
  names: string[];
  count: number;
  last: Message;
}

/** Collects what a conversion left out or changed, grouped by cause, and names the messages. */
export class ConversionReport {
  private readonly leftOut = new Map<string, Group>();
  private readonly notes = new Map<string, Group>();

  leaveOut(message: Message, { message: reason, detail }: Unconvertible): void {
    add(
      this.leftOut,
      `Left out, because ${reason}:`,
      message,
      detail === null ? '' : ` (${quoteShortened(detail, 30)})`,
    );
  }

  note(message: Message, text: string): void {
    add(this.notes, `${text} See`, message, '');
  }

  warnings(): string[] {
    return [...this.leftOut, ...this.notes].flatMap(([lead, group]) => linesOf(lead, group));
  }
}

function add(groups: Map<string, Group>, lead: string, message: Message, detail: string): void {
  const earlier = groups.get(lead);
  if (earlier?.last === message) return;
  const group = earlier ?? { names: [], count: 0, last: message };
  if (group.count++ < MAX_NAMES) group.names.push(nameOf(message) + detail);
  group.last = message;
  groups.set(lead, group);
}

function linesOf(lead: string, { names, count }: Group): string[] {
  const lines: string[] = [];
  let named = 0;
  for (const name of names) {
    const longer = `${lines.at(-1)}, ${name}`;
    if (lines.length > 0 && longer.length <= LINE_LENGTH) lines[lines.length - 1] = longer;
    else if (lines.length < MAX_LINES) lines.push(`${lead} ${name}`);
    else break;
    named++;
  }
  const rest = named < count ? ` and ${count - named} more` : '';
  return lines.map((line, index) => `${line}${index === lines.length - 1 ? rest : ''}.`);
}
