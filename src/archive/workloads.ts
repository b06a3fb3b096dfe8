import type { Work, Workload } from '../messages/words.js';
import type { LinkedCatalog } from '../sources/list-catalogs.js';

/** Adds up each language's work over the files of an export. */
export class Workloads {
  private readonly byTag = new Map<string | null, Workload>();

  add({
    language,
    languageTag,
    messages,
    words,
  }: Pick<LinkedCatalog, 'language' | 'languageTag'> & Work): void {
    const sum = this.byTag.get(languageTag) ?? { language: language ?? '', messages: 0, words: 0 };
    sum.messages += messages;
    sum.words += words;
    this.byTag.set(languageTag, sum);
  }

  list(): Workload[] {
    return [...this.byTag.values()].sort((a, b) => (a.language < b.language ? -1 : 1));
  }
}
