import { quote } from '../../messages/keys.js';
import type { MessageRow } from '../../messages/message-row.js';
import type { Message } from '../../messages/model.js';

const EXAMPLES = 3;

export function describeEntry({ context, id }: Pick<Message, 'context' | 'id'>): string {
  return context === null ? quote(id) : `${quote(id)} in the context ${quote(context)}`;
}

/** Gathers what is wrong with single messages into one warning for each kind, however many there are. */
export class Problems {
  private readonly kinds = new Map<string, { count: number; examples: string[] }>();

  add(kind: string, where: MessageRow | Message | string): void {
    const found = this.kinds.get(kind) ?? { count: 0, examples: [] };
    this.kinds.set(kind, found);
    if (++found.count > EXAMPLES) return;
    if (typeof where === 'string') found.examples.push(where);
    else found.examples.push(describeEntry('message' in where ? where.message() : where));
  }

  warnings(): string[] {
    return Array.from(this.kinds, ([kind, { count, examples }]) => {
      const more = count > EXAMPLES ? ` and ${count - EXAMPLES} more` : '';
      return `${kind}: ${examples.join(', ')}${more}`;
    });
  }
}
