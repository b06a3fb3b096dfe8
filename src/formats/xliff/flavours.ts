// Symfony and Angular use XLIFF as other apps use JSON: they look a message up by a key, and one file is the source.

export type Flavour = 'xliff' | 'xliff-symfony' | 'xliff-angular';
