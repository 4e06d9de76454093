export type { Connection } from './connection/connection.js';
export * from './core/api/index.js';
