export { LineError } from './path.js';
