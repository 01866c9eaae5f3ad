export { greatCircleKm } from './metrics.js';
