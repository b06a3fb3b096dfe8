import type { Message } from '../../messages/model.js';

export interface Merged {
  messages: Message[];
  kept: number;
  replaced: number;
  adopted: number;
  /** Upstream's messages that the local edits had left out. */
  restored: number;
}

/** Sets `changed` on the messages of an edited file that differ from upstream's, and counts those that it lacks. */
export function compareWithUpstream(
  edited: readonly Message[],
  upstream: readonly Message[],
): { messages: Message[]; missing: number } {
  const base = index(upstream);
  const messages = edited.map((message) => {
    const changed = !message.obsolete && !sameTranslation(message, base.get(identity(message)));
    return changed === message.changed ? message : { ...message, changed };
  });
  return { messages, missing: countMissing(upstream, index(edited)) };
}

/** Puts the messages of a partial file in place of the catalog's own, and adds those that are new. */
export function applyPartial(partial: readonly Message[], local: readonly Message[]): Message[] {
  const [given, ours] = [index(partial), index(local)];
  const added = partial.filter((message) => !message.obsolete && !ours.has(identity(message)));
  return withAdded(
    local.map((message) => given.get(identity(message)) ?? message),
    added,
  );
}

/** New messages go before the obsolete ones, which gettext keeps at the end, and replace their namesakes. */
function withAdded(messages: readonly Message[], added: readonly Message[]): Message[] {
  const names = new Set(added.map(name));
  const rest = messages.filter((message) => !message.obsolete || !names.has(name(message)));
  const end = rest.findLastIndex((message) => !message.obsolete) + 1;
  return [...rest.slice(0, end), ...added, ...rest.slice(end)];
}

/**
 * Brings a new state of upstream into an edited catalog. Upstream decides which messages there are and in
 * what order. A local edit stays for as long as upstream's translation is the one that it was made against.
 */
export function mergeUpstream(
  incoming: readonly Message[],
  upstream: readonly Message[],
  local: readonly Message[],
): Merged {
  const [theirs, base, ours] = [index(incoming), index(upstream), index(local)];
  const restored = countMissing(
    incoming.filter((message) => base.has(identity(message))),
    ours,
  );
  let adopted = 0;
  const merged = incoming.map((message) => {
    const [was, edit] = [base.get(identity(message)), ours.get(identity(message))];
    if (!edit || message.obsolete) return message;
    if (edit.changed && sameTranslation(message, edit)) adopted++;
    return mergeMessage(message, was, edit);
  });

  const added = local.filter(
    (edit) => edit.changed && !base.has(identity(edit)) && !theirs.has(identity(edit)),
  );
  const messages = withAdded(merged, added);

  const kept = countChanged(messages);
  return { messages, kept, adopted, replaced: countChanged(local) - kept - adopted, restored };
}

function mergeMessage(incoming: Message, was: Message | undefined, edit: Message): Message {
  const comments = sameList(incoming.comments, was?.comments ?? []) ? edit.comments : incoming.comments;
  // A new plural form of the source text makes the old translation as doubtful as a new translation does.
  const sameSource = incoming.key !== null || incoming.idPlural === (was ?? edit).idPlural;
  if (!edit.changed || !sameSource || !sameTranslation(incoming, was)) {
    return comments === incoming.comments ? incoming : { ...incoming, comments };
  }
  const { idPlural, translations, previousContext, previousId, previousIdPlural } = edit;
  const others = incoming.flags.filter((flag) => flag !== 'fuzzy');
  const flags = isFuzzy(edit) ? ['fuzzy', ...others] : others;
  const previous = { previousContext, previousId, previousIdPlural };
  return { ...incoming, ...previous, idPlural, translations, flags, comments, changed: true };
}

export function countChanged(messages: readonly Message[]): number {
  return messages.reduce((count, message) => count + Number(message.changed), 0);
}

function countMissing(messages: readonly Message[], others: ReadonlyMap<string, Message>): number {
  return messages.filter((message) => !message.obsolete && !others.has(identity(message))).length;
}

/** A message that does not exist counts as untranslated. */
export function sameTranslation(message: Message, other: Message | undefined): boolean {
  const forms = Math.max(message.translations.length, other?.translations.length ?? 0);
  for (let form = 0; form < forms; form++) {
    if ((message.translations[form] ?? '') !== (other?.translations[form] ?? '')) return false;
  }
  return other === undefined || isFuzzy(message) === isFuzzy(other);
}

export function isFuzzy(message: Message): boolean {
  return message.flags.includes('fuzzy');
}

function sameList(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((item, position) => item === b[position]);
}

/** A keyed message stays the same message when its source text changes. */
function name({ key, context, id }: Message): string {
  if (key !== null) return `key\0${key}\0${context ?? ''}`;
  return context === null ? `id\0${id}` : `context\0${context}\0${id}`;
}

export function identity(message: Message): string {
  return message.obsolete ? `~${name(message)}` : name(message);
}

export function index(messages: readonly Message[]): Map<string, Message> {
  return new Map(messages.map((message) => [identity(message), message]));
}
