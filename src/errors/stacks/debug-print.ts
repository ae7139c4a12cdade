export { debugPrint } from './frames.ts';
