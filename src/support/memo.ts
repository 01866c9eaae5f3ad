export { remembered } from './memoize.js';
