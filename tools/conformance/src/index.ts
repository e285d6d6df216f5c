export { describeConformance } from './suite.js';
export type { Answer, Call, Envelope, Transport } from './transport.js';
