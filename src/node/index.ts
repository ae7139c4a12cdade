export { exit, fatal, type MainOptions, onExit, runMain } from './exit/index.ts';
export type { StartOptions } from './options.ts';
export { type Started, start } from './start.ts';
