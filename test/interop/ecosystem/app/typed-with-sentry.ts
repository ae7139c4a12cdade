import './sentry.mjs';
import './typed.ts';
