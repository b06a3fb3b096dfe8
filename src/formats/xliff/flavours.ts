// Symfony and Angular use XLIFF as other apps use JSON: they look a message up by a key, and one file is the source.

export type Flavour = 'xliff' | 'xliff-symfony' | 'xliff-angular' | 'xliff-xcode';

/** Whether an app loads the file, so that it has one language's texts and is read beside its source. */
export function isKeyedFlavour(flavour: Flavour): boolean {
  return flavour === 'xliff-symfony' || flavour === 'xliff-angular';
}
