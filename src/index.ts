export type { Connection } from './connection/connection.js';
