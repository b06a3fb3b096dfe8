import { SaxesParser } from 'saxes';
import { kde } from './percent.js';
import type { DirectiveScanner } from './scan.js';

/** KDE's markup has KDE's directives, provided that it is well-formed XML apart from bare ampersands. */
export const kuit: DirectiveScanner = (text, spans, isTranslation, byteLength) => {
  if (!text.includes('%')) return;
  try {
    new SaxesParser().write(`<kuit>${text.replaceAll('&', '&amp;')}</kuit>`).close();
  } catch {
    return;
  }
  kde(text, spans, isTranslation, byteLength);
};
