// Where a message stands in a JSON or YAML file of nested keys.
import type { Origin } from './format.js';
import { fileKey } from './keyed.js';
import { type KeyPath, type Metadata, NO_METADATA } from './metadata.js';
import type { Message } from './model.js';

/** The texts of literals that JSON can hold without quotes. */
export const LITERAL = /^(?:true|false|\{\}|\[\]|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)$/;

const NESTED: Metadata = Object.freeze({ isNested: true });

/** The metadata from which `pathOf` finds the path again, given the key. */
export function pathMetadata(key: string, path: KeyPath): Metadata {
  if (path.length === 1 && path[0] === key) return NO_METADATA;
  const parts = key.split('.');
  return parts.length === path.length && parts.every((part, index) => part === path[index])
    ? NESTED
    : { path };
}

/** Where the message stood in the nested file that it was read from, if it was read from one. */
export function pathOf(message: Message): KeyPath | null {
  const { isNested, path } = message.metadata;
  return (isNested ? fileKey(message)?.split('.') : path) ?? null;
}

/** Names the outermost array that the message is in. */
function arrayOf({ metadata: { path } }: Message): string | null {
  const depth = path?.findIndex((step) => typeof step === 'number') ?? -1;
  return depth < 0 ? null : JSON.stringify(path?.slice(0, depth));
}

/** What the origins with nested keys have in common. */
export const NESTED_KEYS = {
  isTranslatable: ({ metadata }) => !metadata.isLiteral,
  arrayOf,
  isFiller: ({ metadata, translations }) =>
    metadata.isLiteral === true && ['', '{}', '[]'].includes(translations[0] ?? ''),
} satisfies Partial<Origin>;

export function hasNestedKeys(origin: Origin | undefined): boolean {
  return origin?.arrayOf === arrayOf;
}
