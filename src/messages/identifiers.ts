import { fileKey } from './keyed.js';
import { makeIdentifier } from './keys.js';
import type { Message } from './model.js';
import type { GroupedWarning } from './runtime.js';

/** What a platform takes for a message's name. */
export interface Naming {
  isValid(name: string): boolean;
  /** Brings a name of ASCII letters, digits and underscores closer to being valid. */
  mend?(name: string): string;
}

/** Underscores can make such a key valid. Any other key would lose its letters, or is a sentence. */
const PLAIN_KEY = /^[!-~]{1,200}$/;

/** Gives the message's key if it is valid, or else the key with underscores, or else a generated identifier. */
export function identifierOf(message: Message, { isValid, mend }: Naming): string {
  const key = fileKey(message);
  if (key === null) return makeIdentifier(message.context, message.id);
  if (isValid(key)) return key;
  const plain = PLAIN_KEY.test(key) ? key.replace(/\W+/g, '_').replace(/^_+|_+$/g, '') : '';
  const mended = plain && (mend?.(plain) ?? plain);
  return mended && isValid(mended) ? mended : makeIdentifier(null, key);
}

/** Notes a message whose key `identifierOf` had to change. */
export function noteRenamed(message: Message, name: string, renamed: GroupedWarning): void {
  if (message.key !== null && name !== fileKey(message.conversion?.before ?? message)) renamed.note(message);
}
