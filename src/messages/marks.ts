// Flags by which a query tells the steps of an export about a row. They are never stored.

/** The message has one of the tags that the export asks for, or one that it leaves out. */
export const HAS_TAG = 'has-tag';
export const HAS_UNWANTED_TAG = 'has-unwanted-tag';

/** On a row that would hold its source text: there is none, and the key stands in. */
export const NO_SOURCE_TEXT = 'no-source-text';

export const MARKS: ReadonlySet<string> = new Set([HAS_TAG, HAS_UNWANTED_TAG, NO_SOURCE_TEXT]);
