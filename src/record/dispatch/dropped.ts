export { Dropped } from './destination.ts';
