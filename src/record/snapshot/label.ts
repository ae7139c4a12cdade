export { cleanLabel } from '../../redaction/clean-text.ts';
