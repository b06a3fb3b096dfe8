import { launchpad } from '../launchpad/index.js';
import { pontoon } from '../pontoon/index.js';
import { tolgee } from '../tolgee/index.js';
import { weblate } from '../weblate/index.js';
import type { Platform } from './platform.js';

export const PLATFORMS: readonly Platform[] = [weblate, tolgee, launchpad, pontoon];
