export { handle } from './handler.ts';
