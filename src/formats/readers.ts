import type { Reader } from './format.js';

/** Each is loaded when first needed, since some bring large libraries. */
const READERS = {
  po: { extensions: ['po', 'pot'], load: async () => (await import('./gettext/read-po.js')).poReader },
  xpi: { extensions: ['xpi'], load: async () => (await import('./xpi/read-xpi.js')).xpiReader },
  json: { extensions: ['json'], load: async () => (await import('./json/read-json.js')).jsonReader },
  android: {
    extensions: ['xml'],
    load: async () => (await import('./android/read-android.js')).androidReader,
  },
  properties: {
    extensions: ['properties'],
    load: async () => (await import('./properties/read-properties.js')).propertiesReader,
  },
} satisfies Record<string, { extensions: string[]; load(): Promise<Reader> }>;

export type ReaderName = keyof typeof READERS;

const BY_EXTENSION: ReadonlyMap<string, ReaderName> = new Map(
  Object.entries(READERS).flatMap(([name, { extensions }]) =>
    extensions.map((extension) => [extension, name as ReaderName] as const),
  ),
);

export const READABLE_EXTENSIONS: readonly string[] = [...BY_EXTENSION.keys()];

/** The reader for a file's extension, whatever its letter case. */
export function readerNameFor(path: string): ReaderName | undefined {
  return BY_EXTENSION.get(/\.([^./]+)$/.exec(path)?.[1]?.toLowerCase() ?? '');
}

export function loadReader(name: ReaderName): Promise<Reader> {
  return READERS[name].load();
}
